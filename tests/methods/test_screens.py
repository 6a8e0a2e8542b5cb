import numpy as np
import pytest
from make_blue_noise import void_and_cluster
from samples import flat, mixed
from scipy import ndimage
from scipy.spatial import KDTree

import gpuhalftone as gh


def ruling(dots, dpi):
    """The lines per inch and the angle, from 0 to 90, of the strongest frequency."""
    y, x = np.unravel_index(abs(np.fft.fft2(dots - dots.mean())).argmax(), dots.shape)
    across, up = np.fft.fftfreq(dots.shape[1])[x] * dpi[0], -np.fft.fftfreq(len(dots))[y] * dpi[1]
    return np.hypot(across, up), (np.degrees(np.arctan2(up, across)) + 1) % 90 - 1


@pytest.mark.parametrize("shape", ["round", "euclidean", "ellipse", "square", "diamond", "line"])
@pytest.mark.parametrize(
    ("lpi", "angle", "dpi"), [(60, 45, (600, 600)), (150, 15, (2400, 2400)), (53, 75, (600, 300))]
)
def test_clustered_has_its_ruling_angle_and_tone(shape, lpi, angle, dpi):
    dots = gh.halftone(flat(170, 1024), "clustered", lpi=lpi, angle=angle, shape=shape, dpi=dpi)
    found = ruling(dots, dpi)
    assert found[0] == pytest.approx(lpi, rel=0.02)
    assert found[1] == pytest.approx(angle, abs=1)
    assert dots.mean() == pytest.approx(170, abs=1)


def test_four_planes_get_the_press_angles():
    dots = gh.halftone(np.full((1024, 1024, 4), 170, np.uint8), "clustered", lpi=100, dpi=1200)
    angles = [ruling(dots[..., plane], (1200, 1200))[1] for plane in range(4)]
    assert angles == pytest.approx([15, 75, 0, 45], abs=1)


def test_clustered_dots_are_one_to_a_cell_and_alike():
    labels, count = ndimage.label(gh.halftone(flat(200, 600), "clustered", lpi=50, angle=15) == 0)
    sizes = np.bincount(labels.ravel())[np.unique(labels[20:-20, 20:-20])[1:]]
    assert count == pytest.approx(50 * 50, rel=0.06)
    assert np.ptp(sizes) <= 2


@pytest.mark.parametrize("size", [1, 2, 4, 32, 128])
def test_bayer_of_any_size_has_its_tones(halftone, size):
    assert halftone(flat(100, 128), "bayer", size=size).mean() == pytest.approx(
        100, abs=max(128 / size**2, 0.13)
    )


def test_a_matrix_of_fractions_for_each_plane(halftone):
    image = np.dstack([mixed(9, 12)] * 2)
    np.testing.assert_array_equal(
        halftone(image, "matrix", matrix=[[[0.25]], [[0.75]]]) > 0, image > [63.75, 191.25]
    )


def test_the_blue_noise_tool_spreads_every_level_evenly():
    ranks = void_and_cluster(48)
    assert sorted(ranks.ravel()) == list(range(48 * 48))
    for chosen in (ranks < 60, ranks < 300, ranks >= 48 * 48 - 100):
        dots = np.argwhere(chosen)
        assert KDTree(dots, boxsize=48).query(dots, 2)[0][:, 1].min() > 0.45 * 48 / len(dots) ** 0.5


def test_table_sizes_are_reported_and_refused():
    floyd_steinberg, shiau_fan = (
        gh.Filter.parse(". * 7; 3 5 1"),
        gh.Filter.parse(". . . * 8; 1 1 2 4 ."),
    )
    assert (
        gh.TableLayout.of(floyd_steinberg, (8, 6, 8, 6), 2, pixel_depth=8).table_bytes
        == (2 << 18,) * 2
    )
    assert gh.TableLayout.of(shiau_fan, (8, 4, 4, 6, 8), 2).table_bytes == (2 << 15,) * 2
    assert gh.TableLayout.of(shiau_fan, (5, 2, 2, 3, 4), 1).table_bytes == (2 << 16,)
    with pytest.raises(gh.LimitError, match="8,589,934,592 bytes"):
        gh.halftone(flat(9), "lut", partition=1)


def test_a_partition_of_ones_own(halftone):
    one_table_for_each_tap = [[(tap, 0, 8)] for tap in range(4)]
    dots = halftone(flat(77, 96), "lut", partition=one_table_for_each_tap)
    assert dots[8:, 8:-8].mean() == pytest.approx(77, abs=1)
    with pytest.raises(gh.OptionError, match="every bit"):
        halftone(flat(77), "lut", partition=one_table_for_each_tap[:3])
