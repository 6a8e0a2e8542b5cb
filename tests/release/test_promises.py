"""What was written against each release, or stored by it. Each folder here came from one."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from files import dots_of, read, save

import gpuhalftone as gh
from gpuhalftone.cli import main
from gpuhalftone.jobs.records import Records

RELEASES = [Path(__file__).with_name(version) for version in ("0.1.0", "0.2.0", "0.3.0")]
"""The commits bbf570f, e539ee5 and e973f75."""
EACH_RELEASE = pytest.mark.parametrize("stored", RELEASES, ids=lambda folder: folder.name)
CALLS = [
    pytest.param(stored, options, expected, id=f"{stored.name} {options}")
    for stored in RELEASES
    for options, expected in json.loads((stored / "dots.json").read_text())
]
COMMANDS = [
    pytest.param(stored, line, id=f"{stored.name} {line}")
    for stored in RELEASES
    for line in (stored / "commands.txt").read_text().splitlines()
]


def picture():
    y, x, plane = np.indices((150, 170, 3))
    return ((x * (plane + 2) + y * y // 40 + x * y % 7) % 330 - 40).clip(0, 255).astype(np.uint8)


def digest(options):
    images = picture(), picture().astype(np.uint16) * 251, picture() / 256
    return hashlib.sha256(
        b"".join(gh.halftone(image, **options).tobytes() for image in images)
    ).hexdigest()[:16]


@pytest.mark.filterwarnings("ignore:the printer file has no table for R, G, B")
@pytest.mark.parametrize(("stored", "options", "expected"), CALLS)
def test_arrays_keep_their_dots(stored, options, expected, monkeypatch):
    monkeypatch.chdir(stored)  # where its palette files are
    as_released = {"neutrals": "mixed"} if "palette" in options and stored.name < "0.3" else {}
    assert digest(options | as_released) == expected


@pytest.mark.parametrize(("stored", "line"), COMMANDS)
def test_commands_still_run(stored, line):
    save(picture(), "in.png", dpi=(300, 300))
    save(gh.halftone(picture()[..., 1]), "dots.png")
    for path in filter(Path.is_file, stored.iterdir()):
        shutil.copy(path, ".")
    assert main(line.split()) == 0


def test_calls_still_run():
    seen = []
    paths = gh.convert(
        source=save(picture(), "in.png"),
        destination="{page}-{ink}.tif",
        progress=lambda *step: seen.append(step),
        color="cmyk",
        method=gh.Filter.parse(". * 7; 3 5 1"),
    )
    assert (paths, seen[-1]) == ([Path(f"1-{ink}.tif") for ink in "CMYK"], (1, 150, 150))
    result = gh.batch(
        sources=["in.png", "missing"], out_dir="out", progress=lambda *step: seen.append(step)
    )
    assert (len(result.written), result.skipped, result.failed[0].page, seen[-1]) == (
        1,
        [],
        None,
        (1, 1),
    )


@EACH_RELEASE
def test_a_curve_file_gives_the_same_dots(stored):
    found = dots_of(save(picture()[..., 0], "in.png"), curve=stored / "curve.csv")
    np.testing.assert_array_equal(found, read(stored / "out/in.tif"))


@EACH_RELEASE
def test_batch_records_open_and_their_pages_are_redone(stored, here):
    shutil.copytree(stored / "out", "out")
    key = json.loads(Path("out/.gpuhalftone/records.jsonl").read_text())["key"]
    assert Records(here / "out").is_finished(key, [here / "out/in.tif"])
    source = save(picture()[..., 0], "in.png")
    assert [len(gh.batch(source, "out", curve=stored / "curve.csv").written) for _ in range(2)] == [
        1,
        0,
    ]
