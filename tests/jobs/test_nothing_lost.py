"""Bad files, limits, interruptions, and pages larger than memory."""

import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import tifffile
from files import COMMAND, listing, pdf, read, save, tool
from PIL import Image
from samples import mixed, noise

import gpuhalftone as gh
from gpuhalftone.cli import main
from gpuhalftone.engine import plan

GREY = noise(300, 200)


def fails(capfd, name, *flags, cause=""):
    """One line that names the file, and the old output is still there."""
    Path("out.tif").write_bytes(b"old")
    before = listing()
    assert main(["convert", name, "out.tif", *flags]) == 1
    (line,) = capfd.readouterr().err.splitlines()
    assert line.startswith(f"gpuhalftone: error: {name}: ")
    assert cause in line
    assert (listing(), Path("out.tif").read_bytes()) == (before, b"old")


@pytest.mark.parametrize("kept", [0.01, 0.5, 0.95])
@pytest.mark.parametrize(
    "name",
    ["in.png", "in.jpg", "in.tif", "lzw.tif", "in.pgm", "in.bmp", "in.gif", "in.webp", "in.pdf"],
)
def test_truncated(capfd, name, kept):
    data = Path(save(GREY, name, compression="tiff_lzw" if "lzw" in name else None)).read_bytes()
    Path(name).write_bytes(data[: int(len(data) * kept)])
    fails(capfd, name)


@pytest.mark.parametrize(
    ("name", "compression"),
    [("in.png", None), ("in.jpg", None), ("in.tif", "tiff_adobe_deflate"), ("in.tif", "group4")],
)
def test_a_damaged_block(capfd, name, compression):
    data = bytearray(
        Path(
            save(
                GREY > 99 if compression == "group4" else mixed(300, 200),
                name,
                compression=compression,
            )
        ).read_bytes()
    )
    data[len(data) // 2 : len(data) // 2 + 512] = b"\xff\xd3\0\0" * 128
    Path(name).write_bytes(data)
    fails(capfd, name)


def test_a_tiff_that_ends_after_its_first_page(capfd):
    save(GREY, "in.tif", save_all=True, append_images=[Image.fromarray(GREY)])
    with tifffile.TiffFile("in.tif") as file:
        os.truncate("in.tif", file.pages[1].offset)
    fails(capfd, "in.tif", cause="truncated")


def test_things_that_are_not_pictures(capfd):
    Path("empty.png").touch()
    Path("text.png").write_text("Not a picture")
    Path("folder").mkdir()
    for name, cause in [
        ("empty.png", "empty"),
        ("text.png", "not a PNG"),
        ("folder", "directory"),
        ("missing", "No such"),
    ]:
        fails(capfd, name, cause=cause)


def test_limits_and_their_flags(capfd):
    Path("huge.pgm").write_bytes(b"P5 1000000 1000000 255\n")
    fails(capfd, "huge.pgm", cause="--max-pixels")
    fails(capfd, "huge.pgm", "--max-pixels", str(10**12), cause="truncated")
    fails(capfd, save(GREY, "in.png"), "--width", "900000", cause="--max-pixels")
    pdf("in.pdf", (72, 72, ""), (72, 720, ""))
    fails(capfd, "in.pdf", "--max-pages", "1", cause="--max-pages")
    fails(capfd, "in.pdf", "--max-page-inches", "9", cause="--max-page-inches")


def test_the_input_is_never_overwritten():
    original = Path(save(GREY, "1.tif")).read_bytes()
    Path("link.tif").symlink_to("1.tif")
    os.link("1.tif", "hard.tif")
    for output in ("1.tif", "./1.tif", "link.tif", "hard.tif", "{page}.tif"):
        with pytest.raises(gh.FileError, match="would overwrite the input"):
            gh.convert("1.tif", output)
    assert Path("1.tif").read_bytes() == original


def test_an_output_keeps_its_link_and_its_mode():
    Path("real.pbm").touch(0o600)
    Path("link.pbm").symlink_to("real.pbm")
    gh.convert(save(GREY, "in.png"), "link.pbm")
    assert (Path("link.pbm").is_symlink(), Path("real.pbm").stat().st_mode & 0o777) == (True, 0o600)
    np.testing.assert_array_equal(read("real.pbm"), gh.halftone(GREY))


@pytest.mark.parametrize("output", ["out.tif", "out.png", "out.pbm", "out.pdf"])
def test_a_disk_that_fills(output):
    Path(output).write_bytes(b"old")
    run = subprocess.run(
        [*COMMAND, "convert", save(GREY, "in.png"), output],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
    )
    assert (run.returncode, run.stderr) == (1, f"gpuhalftone: error: {output}: File too large\n")
    assert (listing(), Path(output).read_bytes()) == (["in.png", output], b"old")


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (signal.SIGINT, 130),
        (signal.SIGTERM, 143),
        (signal.SIGHUP, 129),
        (signal.SIGQUIT, 131),
        (signal.SIGKILL, -9),
    ],
)
def test_a_signal_in_mid_page(sent, status):
    Path("out.pbm").write_bytes(b"old")
    with subprocess.Popen(
        [*COMMAND, "convert", "-", "out.pbm"],
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: sent == signal.SIGKILL or signal.signal(sent, signal.SIG_DFL),
    ) as process:
        process.stdin.write(b"P5 4000 9000 255\n" + bytes(4000 * 6000))
        process.stdin.flush()
        while len(listing()) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(sent)
        assert process.wait(60) == status
        assert len(process.stderr.read().splitlines()) <= 1
    assert Path("out.pbm").read_bytes() == b"old"
    assert sent == signal.SIGKILL or listing() == ["out.pbm"]


@pytest.mark.parametrize("method", ["block-med", "jarvis", "blue-noise"])
def test_a_file_in_bands_equals_the_array_in_one_piece(monkeypatch, method):
    monkeypatch.setattr(plan, "BAND_SAMPLES", 1)
    monkeypatch.setattr(plan, "MOST_HOST_BYTES", 1)
    monkeypatch.setattr("gpuhalftone.pages.page.STRIP_SAMPLES", 150 * 500)
    page, seen = mixed(2400, 150), []
    gh.convert(
        save(page, "in.png"), "out.tif", method=method, progress=lambda *step: seen.append(step)
    )
    np.testing.assert_array_equal(read("out.tif"), gh.halftone(page, method))
    assert len(seen) > 2
    assert seen[-1] == (1, 2400, 2400)


def test_memory_does_not_grow_with_the_height():
    script = """
import gpuhalftone, re, sys
gpuhalftone.convert("in.pgm", "out.pbm", backend="native")
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    peaks = []
    for height in (20_000, 200_000):
        Path("in.pgm").write_bytes(b"P5 4000 %d 255\n" % height)
        os.truncate("in.pgm", Path("in.pgm").stat().st_size + 4000 * height)
        peaks.append(int(tool(sys.executable, "-c", script)))
    assert peaks[1] < min(1.4 * peaks[0], 500_000)
