"""`bench --jobs`."""

from pathlib import Path

from PIL import Image

from gpuhalftone.bench import sample_files, whole_jobs
from gpuhalftone.bench.whole_jobs import JOBS, JobTiming
from gpuhalftone.cli.output import print_json
from gpuhalftone.jobs.load import load
from gpuhalftone.options import unknown
from gpuhalftone.proofs import sample
from gpuhalftone.system.scratch import scratch_folder

ROW = "{:15}{:10}{:13}{:>8}  {:13}{:>8}{:>9}"
LEAST_SHOWN = 0.005


def _line(timing: JobTiming) -> str:
    peer = (
        (timing.peer, f"{timing.peer_seconds:.2f}", f"{timing.speed_ratio:.3g}x")
        if timing.peer
        else ("not installed", "", "")
    )
    return ROW.format(
        timing.job, timing.backend, timing.renderer or "", f"{timing.seconds:.2f}", *peer
    )


def run(names: list[str], image: Path | None, backends: list[str], repeat: int, json: bool) -> None:
    if strange := sorted(set(names) - set(JOBS)):
        raise unknown("job", strange[0], JOBS)
    names, timings = names or list(JOBS), []
    pixels = (
        sample.in_eight_bits(load(image, color="rgb")[0]) if image else sample.coloured_still_life()
    )
    if not json:
        print(
            ROW.format("job", "back end", "renderer", "seconds", "peer", "seconds", "speed"),
            flush=True,
        )
    with scratch_folder() as folder:
        sample_files.write_all(Image.fromarray(pixels), folder)
        for name in names:
            for timing in whole_jobs.time_job(name, folder, backends, repeat):
                timings.append(timing)
                if not json:
                    print(_line(timing), flush=True)
        stages = whole_jobs.stage_seconds(names[0], folder, backends[0])
    if json:
        jobs = [each._asdict() | {"speed_ratio": each.speed_ratio} for each in timings]
        print_json({"jobs": jobs, "stages": {names[0]: stages}})
        return
    total = sum(stages.values())
    print(
        f"\n{names[0]} by stage, in elapsed time after start-up. Reading and coding run beside "
        "the rest, and count only where they are waited for."
    )
    for stage, seconds in stages.items():
        if seconds >= LEAST_SHOWN * total:
            print(f"{stage:25}{seconds:8.3f} s{seconds / total:6.0%}")
