import fcntl
import json
import os
import pty
import re
import shutil
import struct
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest
from files import COMMAND, read, save
from samples import flat, mixed

import gpuhalftone as gh
from gpuhalftone.backends import native
from gpuhalftone.cli import main
from gpuhalftone.operations import halftoning as operations

GREY = mixed(64, 80)


def as_json(capsys, *arguments):
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        (
            "--refine 1 --sharpen 0.5 --seed 3 --levels 4",
            {"refine": 1, "sharpen": 0.5, "seed": 3, "levels": 4},
        ),
        ("--method stucki --serpentine --backend numpy", {"method": "stucki", "serpentine": True}),
        (
            "--method lut --depths 5,4,4,3 --partition 1",
            {"method": "lut", "depths": (5, 4, 4, 3), "partition": 1},
        ),
        ("--method diffusion --filter filter.csv", {"method": "sierra-lite"}),
        (
            "--method matrix --matrix matrix.csv",
            {"method": "matrix", "matrix": [[0.25, 0.75], [0.5, 0.1]]},
        ),
        ("--method matrix --matrix matrix.png", {"method": "bayer", "size": 2}),
        ("--method clustered --lpi 60 --angle 15", {"method": "clustered", "lpi": 60, "angle": 15}),
    ],
)
def test_flags_are_the_functions_options(capfd, flags, options):
    Path("filter.csv").write_bytes(b"\xef\xbb\xbf.,*,2\r\n1,1,.\r\n")
    Path("matrix.csv").write_text("0,25;0,75\n0,5;0,1\n")
    save(np.array([[0, 128], [192, 64]], np.uint8), "matrix.png")
    assert main(["convert", save(GREY, "in.png"), "out.tif", *flags.split()]) == 0
    np.testing.assert_array_equal(read("out.tif"), gh.halftone(GREY, **options))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("convert in.png out.tif --method blockmed", 2, "did you mean 'block-med'"),
        ("convert in.png out.tif --passes 3", 2, "takes no option 'passes'"),
        ("convert in.png", 2, "required"),
        ("convert in.png nowhere/out.tif", 1, "nowhere/out.tif: No such file"),
        ("convert in.png out.tif --method hilbert --backend numpy", 1, "use 'native'"),
        ("compare in.png --out in.png", 1, "overwrite the input"),
        ("bench --page B5", 2, "A4 or A3"),
    ],
)
def test_errors_have_a_status_and_no_traceback(arguments, status, message):
    save(GREY, "in.png")
    run = subprocess.run([*COMMAND, *arguments.split()], capture_output=True, text=True)
    assert run.returncode == status
    assert message in run.stderr.splitlines()[-1]
    assert "Traceback" not in run.stderr


def test_help_and_pgm_to_pbm_import_no_more_than_they_need():
    def imported(*arguments):
        run = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments],
            capture_output=True,
            text=True,
            check=True,
        )
        return {line.split()[-1] for line in run.stderr.splitlines()}

    assert "numpy" not in imported("--help")
    heavy = {"pyvips", "pypdfium2", "PIL", "tqdm", "psutil", "cupy"}
    assert not heavy & imported("convert", save(GREY, "in.pgm"), "out.pbm", "--backend", "native")


def on_a_terminal(*arguments):
    ours, terminal = pty.openpty()
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run([*COMMAND, *arguments], stderr=terminal, check=True)
    os.close(terminal)
    return os.read(ours, 1 << 16).decode()


def test_a_terminal_gets_progress_and_a_closing_line():
    shown = on_a_terminal(
        "convert",
        save(flat(99, 10), "in.png"),
        "out.pbm",
        "--width",
        "12000",
        "--dpi",
        "1200",
        "--backend",
        "native",
    )
    assert "/12000" in shown
    assert re.search(
        r"wrote out.pbm: 12,000 x 12,000 dots, 254 x 254 mm at 1200 dpi; "
        r"block-med on native, [\d.]+ s\s*$",
        shown,
    )


def test_help_opens_with_examples_and_ends_with_the_papers(capsys):
    with pytest.raises(SystemExit):
        main(["convert", "--help"])
    shown = capsys.readouterr().out
    assert "gpuhalftone convert photo.jpg" in "".join(shown.splitlines()[:6])
    assert re.findall(r"^to \w+ .*:$", shown, re.M)[-1].startswith("to study the papers")


@pytest.mark.parametrize(
    ("saved", "fault"),
    [
        ("0,,2\n3,1,\n", "row 1 has an empty cell"),
        ("0 2\n3 x\n", "row 2 has 'x'"),
        ("0 2\n3\n", "row 2 has 1"),
        ("0 1.5\n3 1\n", "ranks, or fractions"),
    ],
)
def test_a_fault_in_a_matrix_names_its_file(capsys, saved, fault):
    Path("m.csv").write_text(saved)
    assert (
        main(
            ["convert", save(GREY, "in.png"), "out.tif", "--method", "matrix", "--matrix", "m.csv"]
        )
        == 2
    )
    assert re.search(f"error: m.csv: .*{fault}", capsys.readouterr().err)


def test_bench_times_a_whole_job_and_its_stages(capsys):
    found = as_json(capsys, "bench", "--jobs", "photo-fs", "--repeat", "1", "--backend", "native")
    ((job,), stages) = found["jobs"], found["stages"]["photo-fs"]
    assert (job["peer"], job["speed_ratio"]) == ("Pillow", job["peer_seconds"] / job["seconds"])
    assert {"reading", "luma", "resampling down", "causal diffusion", "coding"} <= set(stages)


def test_methods_and_doctor(capsys):
    methods = {method["name"]: method for method in as_json(capsys, "methods")}
    assert list(methods) == gh.available_methods()
    assert all(method["purpose"] and method["source"] for method in methods.values())
    assert methods["block-med"]["options"] == {"refine": 2, "sharpen": 0, "schedule": "fused"}
    assert (methods["med"]["backends"], methods["hilbert"]["backends"]) == (
        ["cuda", "native", "numpy"],
        ["native"],
    )
    backends = as_json(capsys, "doctor")["backends"]
    assert [name for name in backends if backends[name]["available"]] == gh.available_backends()
    assert as_json(capsys, "doctor")["ghostscript"]["available"] == bool(shutil.which("gs"))
    assert native.instruction_sets()[0] in backends["native"]["detail"]


def test_score(capsys):
    gh.convert(save(GREY, "in.png"), "out.tif")
    scores = as_json(capsys, "score", "in.png", "out.tif")
    assert scores["wsnr"] == pytest.approx(gh.metrics.wsnr(GREY, gh.halftone(GREY)))
    assert set(gh.metrics.__all__) - {"cluster_sizes"} <= set(scores)
    assert as_json(capsys, "score", "in.png", "in.png")["psnr"] is None
    gh.convert("in.png", "large.tif", height=171)
    assert main(["score", "in.png", "large.tif"]) == 1
    assert main(["score", "in.png", "large.tif", "--resample"]) == 0
    assert "visual_mse_boundary" in capsys.readouterr().out


def test_compare_shows_crops_pixel_for_pixel():
    assert (
        main(
            [
                "compare",
                save(GREY, "in.png"),
                "--out",
                "sheet.png",
                "--method",
                "bayer:size=4",
                "jarvis",
            ]
        )
        == 0
    )
    windows = np.lib.stride_tricks.sliding_window_view(read("sheet.png")[:100], GREY.shape)
    for dots in (gh.halftone(GREY, "bayer", size=4), gh.halftone(GREY, "jarvis")):
        assert (windows == dots).all((2, 3)).any()


def test_bench(capsys):
    arguments = [
        "--page",
        "A4",
        "A3",
        "--dpi",
        "12",
        "--backend",
        "native",
        "numpy",
        "--repeat",
        "2",
        "--chart",
        "chart.png",
    ]
    results = as_json(capsys, "bench", save(GREY, "in.png"), *arguments)["results"]
    ours = [each for each in results if each["work"] == "block-med"]
    assert [(each["pixels"], each["backend"]) for each in ours] == [
        (99 * 140, "native"),
        (99 * 140, "numpy"),
        (140 * 198, "native"),
        (140 * 198, "numpy"),
    ]
    assert ours[0]["speed_ratio"] == ours[0]["peer_seconds"] / ours[0]["seconds"]
    assert ("netpbm" in {each["backend"] for each in results}) == bool(shutil.which("pgmtopbm"))
    assert read("chart.png").min() == 0


def test_bench_times_nothing_that_disagrees(monkeypatch, capsys):
    monkeypatch.setitem(
        native.RUNNERS, operations.Screen, lambda backend, screen, band: band.values
    )
    assert (
        main(
            [
                "bench",
                "--page",
                "30x30",
                "--method",
                "bayer",
                "--backend",
                "native",
                "numpy",
                "--json",
            ]
        )
        == 1
    )
    assert capsys.readouterr() == (
        "",
        "gpuhalftone: error: numpy and native disagree on bayer, so neither is timed\n",
    )
