"""`channel_axis`, stacks and `out`."""

import numpy as np
import pytest
from samples import noise

import gpuhalftone as gh

STACK = np.stack([noise(12, 21, 3) // (1 + at) for at in range(4)])
OPTIONS = [
    {},
    {"method": "clustered"},
    {"method": "trained", "packed": True},
    {"method": "trained", "levels": 4},
    {"method": "floyd-steinberg", "palette": "bwr"},
]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_each_image_gets_the_dots_of_its_own_call(halftone, options):
    right = np.stack([halftone(image, **options) for image in STACK[:2]])
    for axis in (0, 1, 2, -1):
        found = halftone(np.moveaxis(STACK[:2], -1, axis), channel_axis=axis, **options)
        np.testing.assert_array_equal(np.moveaxis(found, axis, -1), right, strict=True)


def test_the_default_layouts():
    right = np.stack([gh.halftone(image) for image in STACK])
    np.testing.assert_array_equal(gh.halftone(STACK), right)
    np.testing.assert_array_equal(
        gh.halftone(STACK.reshape(2, 2, 12, 21, 3)).reshape(right.shape), right
    )
    np.testing.assert_array_equal(gh.halftone(STACK[..., 0], channel_axis=None), right[..., 0])
    assert gh.halftone(STACK, palette="bwr", indexed=True).shape == (4, 12, 21)


def test_channels_that_seem_to_come_first_are_warned_of():
    tensor = STACK[0].transpose(2, 0, 1)
    with pytest.warns(gh.HalftoneWarning, match="channel_axis=0"):
        dots = gh.halftone(tensor)
    np.testing.assert_array_equal(dots, gh.halftone(tensor, channel_axis=-1))


@pytest.mark.parametrize("image", [STACK, STACK[0], STACK[0, ..., 0]], ids=["stack", "RGB", "grey"])
def test_out_is_filled_and_returned(image):
    right, strided = gh.halftone(image), np.zeros((*image.shape, 2), np.uint8)[..., 0]
    assert gh.halftone(image, out=strided) is strided
    np.testing.assert_array_equal(strided, right)
    same = image.copy()
    np.testing.assert_array_equal(gh.halftone(same, out=same), right)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": np.zeros((4, 5), np.uint8)}, "of shape"),
        ({"out": np.zeros((4, 4))}, "must be uint8"),
        ({"out": np.broadcast_to(np.uint8(0), (4, 4))}, "cannot be written"),
        ({"channel_axis": 0}, "has no axis 0"),
    ],
)
def test_what_does_not_fit_is_refused(options, message):
    with pytest.raises(gh.ImageError, match=message):
        gh.halftone(noise(4, 4), **options)
