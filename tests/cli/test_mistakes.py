"""What the command says when the user has slipped, and when we have."""

import subprocess
from pathlib import Path

import pytest
from files import COMMAND, save
from samples import flat, noise

import gpuhalftone as gh
from gpuhalftone.cli import main
from gpuhalftone.jobs import convert


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("convert a.png b.tif --metod bayer", "did you mean '--method'?"),
        ("convert a.png b.tif --colour=cmyk", "did you mean '--color'?"),
        ("convert a.png b.tif -dpi 600", "did you mean '--dpi'?"),
        ("convert a.png b.tif --dot_gain 9", "did you mean '--dot-gain'?"),
        ("convert a.png b.tif --angle -15 --color grey", "did you mean 'gray'?"),
        ("convert a.png b.tif --method flyod-steinberg", "did you mean 'floyd-steinberg'?"),
        ("convert a.png b.tif --fit x", "choose from contain, pad, cover, stretch"),
        ("convert a.png b.tif --zzz", "`gpuhalftone convert --help` lists them"),
        ("convert a.png -o out.png", "with no flag: gpuhalftone convert IN OUT"),
        ("proof a.tif -o out.png", "did you mean '--out'?"),
        ("batch a.png -o out", "did you mean '--out-dir'?"),
        ("photo.jpg", "did you mean: gpuhalftone convert photo.jpg OUT"),
        ("photo.jpg out.png", "did you mean: gpuhalftone convert photo.jpg out.png"),
        ("covert a.png b.tif", "did you mean 'convert'?"),
        ("--dpi 600 convert a.png b.tif", "--dpi must come after a command"),
        ("--verison", "did you mean '--version'?"),
        ("convert a.png", "required: OUT"),
    ],
)
def test_a_slip_gets_the_nearest_right_thing(line, hint):
    done = subprocess.run([*COMMAND, *line.split()], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert hint in done.stderr.splitlines()[-1]


def test_a_mistyped_keyword_gets_the_nearest_one():
    with pytest.raises(gh.OptionError, match="did you mean 'method'"):
        gh.halftone(flat(9), metod="bayer")


@pytest.mark.parametrize("flags", ["--pasword hunter2", "--password -hunter2", "--passwd=hunter2"])
def test_a_slip_does_not_repeat_a_password(flags, capsys):
    with pytest.raises(SystemExit):
        main(["convert", "a.pdf", "b.tif", *flags.split()])
    assert "hunter2" not in capsys.readouterr().err


def test_debug_reaches_the_workers_of_a_batch():
    path = Path(save(noise(300, 300), "in.png"))
    path.write_bytes(path.read_bytes()[:50_000])
    for flags in ([], ["--debug"]):
        line = [*COMMAND, "batch", "in.png", "--out-dir", "out", *flags]
        said = subprocess.run(line, capture_output=True, text=True).stderr
        assert ("in run_task" in said, "bug in" in said) == (bool(flags), False)


def test_a_bug_says_so_and_debug_shows_where(monkeypatch, capsys):
    def prepare(*_):
        return {}["a slip of ours"]

    monkeypatch.setattr(convert, "prepare", prepare)
    save(flat(9), "in.png")
    words = ["convert", "in.png", "out.tif"]
    for line, has_traceback in (
        (["--debug", *words], True),
        (words, False),
        ([*words, "--debug"], True),
    ):
        assert main(line) == 1
        said = capsys.readouterr().err
        assert "this is a bug in gpuhalftone (KeyError" in said
        assert ("in prepare" in said) == has_traceback
    with pytest.raises(gh.InternalError):
        gh.convert("in.png", "out.tif")


@pytest.mark.parametrize("line", ["convert {} out.tif", "batch {} --out-dir out", "doctor {}"])
def test_control_characters_never_reach_the_terminal(line):
    name = "a\x1b]0;title\x07\nb.png"
    Path(name).write_text("This is no picture.")
    done = subprocess.run([*COMMAND, *line.format(name).split(" ")], capture_output=True)
    assert rb"a\x1b]0;title\x07\nb.png" in done.stderr
    assert b"\x1b" not in done.stderr + done.stdout
