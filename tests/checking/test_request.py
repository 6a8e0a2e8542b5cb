"""Every way in checks options alike, and before any work."""

from pathlib import Path

import numpy as np
import pytest
from files import dots_of, listing, save
from PIL import Image
from samples import flat, noise

import gpuhalftone as gh
from gpuhalftone.checking import request_of
from gpuhalftone.colour.profiles import press_profile

MISTAKES = [
    {"method": "bayer", "size": 5},
    {"method": "flyod-steinberg"},
    {"method": "bayer", "lpi": 60},
    {"method": "clustered", "angle": "steep"},
    {"method": "clustered", "lpi": 400, "dpi": 600},
    {"method": "clustered", "lpi": 150, "dpi": 600, "min_dot": 9},
    {"method": "diffusion", "filter": "1 * 7"},
    {"method": "hybrid", "mask": [[1, 2], [3]]},
    {"method": "matrix", "matrix": [[1.5]]},
    {"method": "lut", "depths": "9 9 9 9"},
    {"method": "med", "palette": "bwr"},
    {"palette": "bwr", "levels": 4},
    {"spread": 1.2, "levels": 3},
    {"gamut": "clip"},
    {"seed": 1.5},
    {"refien": 1},
]


@pytest.mark.parametrize("options", MISTAKES, ids=str)
def test_a_mistake_gets_one_error_before_anything_is_opened(options):
    said = set()
    for call in (
        lambda: gh.halftone("not an image", **options),
        lambda: gh.convert("missing.png", "out.tif", **options),
        lambda: gh.batch("missing.png", "out", **options),
    ):
        with pytest.raises(gh.OptionError) as caught:
            call()
        said.add(str(caught.value))
    assert (len(said), listing()) == (1, [])


def each_way(**options):
    name = save(flat(90, 16), "in.png")
    yield lambda: gh.halftone(flat(90, 16), **options)
    yield lambda: gh.halftone(Image.fromarray(flat(90, 16)), **options)
    yield lambda: gh.convert(name, "out.tif", **options)
    yield lambda: gh.batch(name, "out", **options)


def test_an_angle_for_a_process_ink_that_no_page_has_is_refused_by_all():
    for call in each_way(method="clustered", angle={"M": 20}):
        with pytest.raises(gh.OptionError, match="an angle for M"):
            call()
    assert listing() == ["in.png"]


def test_an_angle_for_a_spot_ink_that_no_page_has_gets_a_warning_from_all():
    for call in each_way(method="clustered", angle={"Gold": 20}):
        with pytest.warns(gh.HalftoneWarning, match="angle for GOLD was not used"):
            call()


def test_a_batch_names_a_file_once_in_its_failure():
    (failure,) = gh.batch(save(flat(90, 16), "in.png"), "out", method="vector").failed
    assert failure.error.count("in.png") == 1


@pytest.mark.parametrize(
    "options",
    [
        {"method": "clustered", "angle": {"G": 20}},
        {"method": "clustered", "angle": "10,G=20"},
        {"method": "jarvis", "lpi": None, "seed": None, "backend": None, "width": None},
    ],
)
def test_what_one_accepts_all_accept_with_the_same_dots(options):
    image = noise(30, 40, 3)
    gh.convert(save(image, "in.png"), "out.ppm", color="rgb", **options)
    (written,) = gh.batch("in.png", "out", color="rgb", format="ppm", **options).written
    data = Path("out.ppm").read_bytes()
    assert written.read_bytes() == data
    assert data.endswith(gh.halftone(image, **options).tobytes())


def test_a_request_cannot_be_changed():
    with pytest.raises(AttributeError):
        request_of({}).gamma = 2


def test_an_option_of_another_function_points_to_it():
    with pytest.raises(gh.OptionError, match=r"takes no gamma; convert\(\) takes it"):
        gh.halftone(flat(9), gamma=1.2)
    with pytest.raises(gh.OptionError, match=r"halftone\(\) returns"):
        gh.convert("in.png", "out.png", packed=True)


def test_floats_may_pass_their_range_only_by_rounding():
    assert gh.halftone(np.array([[1 + 2e-7, -1e-9]])).tolist() == [[255, 0]]
    with pytest.raises(gh.ImageError, match=r"from 0 to 1.0001; use .clip"):
        gh.halftone(np.array([[1.0001, 0]]))


@pytest.mark.parametrize(
    "option",
    [
        {"profile": "press.icc"},
        {"saturation": 2},
        {"resample": "nearest"},
        {"background": "black"},
        {"renderer": "pdfium"},
        {"page_box": "bleed"},
    ],
    ids=str,
)
def test_an_option_with_no_effect_is_warned_of(option, here):
    (here / "press.icc").write_bytes(press_profile(None))
    name = save(noise(9, 9, 3), "in.png")
    with pytest.warns(gh.HalftoneWarning, match=f"{next(iter(option))} had no effect"):
        assert np.array_equal(dots_of(name, **option), dots_of(name))
    with pytest.warns(gh.HalftoneWarning, match="had no effect"):
        assert len(gh.batch(name, "out", **option).warnings) == 1
