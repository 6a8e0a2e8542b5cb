"""Descriptors, closed streams, forks, signals, and a machine that is short of room."""

import errno
import multiprocessing
import os
import resource
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from files import COMMAND, listing, read, save
from pdfs import one_page
from PIL import Image
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.jobs import processes, worker
from gpuhalftone.jobs.staging_folder import staging_folder
from gpuhalftone.system import machine
from gpuhalftone.system.scratch import scratch_errors

pytestmark = [
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]
GREY = mixed(40, 48)


def shell(line):
    return subprocess.run(
        ["bash", "-c", f'"$@" {line}', "-", *COMMAND], capture_output=True, text=True
    )


@pytest.mark.parametrize("format", ["pbm", "png"])
@pytest.mark.parametrize(
    "output",
    ["- >>log", "/dev/stdout >>log", "/dev/fd/5 5>>log", "/proc/self/fd/2 2>>log", "link >>log"],
)
def test_a_descriptor_is_appended_to(output, format):
    gh.convert(save(GREY, "in.pgm"), "plain", format=format)
    Path("log").write_bytes(b"before")
    Path("link").symlink_to("/dev/stdout")
    assert shell(f"convert in.pgm --format {format} {output}").returncode == 0
    assert Path("log").read_bytes() == b"before" + Path("plain").read_bytes()


def test_a_write_protected_output_is_refused():
    Path("out.tif").touch(0o444)
    with pytest.raises(gh.FileError, match="write-protected"):
        gh.convert(save(GREY, "in.pgm"), "out.tif")
    assert Path("out.tif").read_bytes() == b""


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("convert in.png out.tif >&-", 0, ""),
        ("convert in.png out.tif <&- >&- 2>&-", 0, ""),
        ("convert in.png - >&-", 1, "standard output: it is closed"),
        ("convert in.png /dev/stdout --format pbm >&-", 1, "Bad file descriptor"),
        ("convert - out.tif <&-", 1, "standard input: it is closed"),
        ("methods >&-", 1, "standard output is closed"),
        ("methods >/dev/full", 1, "No space left"),
        ("convert missing.png - 2>&-", 1, ""),
    ],
)
def test_closed_streams(line, status, message):
    save(GREY, "in.png")
    run = shell(line)
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (status, "", bool(message))
    assert message in run.stderr
    assert Path("out.tif").exists() == (status == 0)


def _in_a_child(name):
    if name == "float":
        return np.asarray(gh.halftone(Image.fromarray(GREY / np.float32(255))))
    if name == "batch":
        return read(gh.batch("in.png", f"out{os.getpid()}").written[0])
    return read(gh.convert(name, f"{os.getpid()}.tif", width=90, color="rgb")[0])


def test_everything_works_in_a_pools_worker():
    import pyvips

    pyvips.Image.black(3000, 3000).avg()  # which starts its pool of threads
    names = (
        save(GREY, "in.png"),
        save(GREY, "in.jpg"),
        one_page((9, 9), "0 0 4 4 re f"),
        "float",
        "batch",
    )
    expected = list(map(_in_a_child, names))
    with multiprocessing.get_context("fork").Pool(1) as pool:
        for found, wanted in zip(
            pool.map_async(_in_a_child, names).get(120), expected, strict=True
        ):
            np.testing.assert_array_equal(found, wanted)


@pytest.mark.parametrize("arguments", [["-", "out.pbm"], ["in.png", "-", "--format", "tiff"]])
def test_a_limit_on_a_temporary_file_is_named(arguments):
    data = Path(save(noise(400, 400), "in.png")).read_bytes()
    run = subprocess.run(
        [*COMMAND, "convert", *arguments],
        input=data,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert run.returncode == 1
    assert b"working data passes the limit on file size" in run.stderr


def test_a_full_temporary_folder_is_named():
    with pytest.raises(gh.FileError, match=r"^the temporary folder.*TMPDIR"), scratch_errors():
        Path("/dev/full").write_bytes(b"more")


@pytest.mark.parametrize("megabytes", [100, 250, 350, 450, 600])
def test_too_little_address_space_is_said(megabytes):
    run = subprocess.run(
        [*COMMAND, "convert", save(mixed(3000, 3000), "in.png", compress_level=1), "out.tif"],
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20,) * 2),
    )
    assert (run.returncode, listing()) in ((0, ["in.png", "out.tif"]), (1, ["in.png"])), run.stderr
    assert run.returncode == 0 or (
        "out of memory" in run.stderr and len(run.stderr.splitlines()) == 1
    ), run.stderr


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/a/b",
            {
                "a/b/memory.max": "max",
                "a/memory.max": 9000,
                "a/memory.current": 7000,
                "a/memory.stat": "anon 4000\ninactive_file 3000",
            },
        ),
        (
            "4:memory:/a\n1:cpu:/",
            {"memory/a/memory.limit_in_bytes": 9000, "memory/a/memory.usage_in_bytes": 4000},
        ),
        ("4:memory:/elsewhere", {"memory/memory.limit_in_bytes": 5000}),
    ],
)
def test_free_memory_is_what_the_control_group_leaves(here, monkeypatch, own, files):
    for name, text in {"own": own, **files}.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "CGROUP", here)
    monkeypatch.setattr(machine, "OWN_GROUPS", here / "own")
    assert machine.free_host_bytes() == 5000


def test_a_batch_clears_a_dead_ones_folder_and_no_live_ones(here):
    Path("out/.gpuhalftone/staging-dead").mkdir(parents=True)
    Path("out/.gpuhalftone/staging-dead/page.tmp").touch()
    with staging_folder(here / "out/.gpuhalftone") as live:
        gh.batch(save(GREY, "in.png"), "out")
        assert listing("out/.gpuhalftone") == ["records.jsonl", live.name, f"{live.name}.lock"]


def test_linked_folders_are_followed_once():
    for folder in ("in", "elsewhere"):
        Path(folder).mkdir()
    save(GREY, "elsewhere/a.png")
    Path("in/linked").symlink_to("../elsewhere")
    Path("elsewhere/loop").symlink_to("../in")
    assert gh.batch("in", "out").written == [Path("out/linked/a.tif").resolve()]


@pytest.fixture
def in_this_process(monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)


def test_an_output_folder_on_another_file_system(in_this_process, monkeypatch):
    replace = Path.replace

    def within_a_folder(path, target):
        if path.parent != target.parent:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", within_a_folder)
    np.testing.assert_array_equal(
        read(gh.batch(save(GREY, "in.png"), "out").written[0]), gh.halftone(GREY)
    )
    assert listing("out") == [".gpuhalftone", "in.tif"]


@pytest.mark.parametrize("name", ["in.tif", "in.pgm", "in.pdf"])
def test_a_worker_opens_a_document_once(in_this_process, monkeypatch, name):
    pages = [Image.fromarray(np.roll(GREY, shift)) for shift in range(5)]
    pages[0].save("pages.tif", save_all=True, append_images=pages[1:], dpi=(100, 100))
    gh.convert("pages.tif", name)
    opened, open_document = [], worker.open_document
    monkeypatch.setattr(
        worker, "open_document", lambda *given: opened.append(given) or open_document(*given)
    )
    written = gh.batch(name, "out", pages="1,3-", dpi=100).written
    assert len(opened) == 1
    np.testing.assert_array_equal(
        list(map(read, written)), [gh.halftone(np.asarray(pages[at])) for at in (0, 2, 3, 4)]
    )


def test_a_batch_passes_its_workers_warnings_on():
    with pytest.warns(gh.HalftoneWarning, match="in.pdf, page 1: it draws /Lost"):
        gh.batch(one_page((9, 9), "/Lost Do"), "out", renderer="pdfium")


def test_the_watchdog_needs_no_parent_id():
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as other:
        watchdog = threading.Thread(target=processes.wait_for_death, args=(other.pid,), daemon=True)
        watchdog.start()
        watchdog.join(0.7)
        assert watchdog.is_alive()
        other.kill()
    watchdog.join(30)
    assert not watchdog.is_alive()


def test_a_cluster_with_no_workers_is_said_to_have_none():
    from distributed import LocalCluster

    with LocalCluster(
        host="127.0.0.1", dashboard_address=None, n_workers=0, processes=False, protocol="tcp"
    ) as cluster:
        threading.Timer(2, cluster.scale, [1]).start()
        with pytest.warns(gh.HalftoneWarning, match="has no workers"):
            assert gh.batch(
                save(GREY, "in.png"), "out", scheduler=cluster.scheduler_address
            ).written


def test_a_limit_on_file_size_is_named_where_shared_memory_meets_it():
    run = subprocess.run(
        [*COMMAND, "convert", one_page((72, 72), "0 0 9 9 re f"), "out.tif", "--threads", "2"],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert (run.returncode, "ulimit -f" in run.stderr, "TMPDIR" in run.stderr) == (1, True, False)


def test_a_full_disk_is_not_called_out_of_memory():
    with Path("/dev/full").open("w") as full:
        run = subprocess.run(
            [*COMMAND, "methods"],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (4 << 30,) * 2),
        )
    assert (run.returncode, "No space" in run.stderr, "memory" in run.stderr) == (1, True, False)
