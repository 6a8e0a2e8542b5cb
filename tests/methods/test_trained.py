"""The shipped weights of trained diffusion, and the trainer that makes them."""

import shutil

import numpy as np
import pytest
from PIL import Image
from samples import flat, mixed
from scipy.ndimage import gaussian_filter
from skimage import data
from train import judge

import gpuhalftone as gh
from gpuhalftone.backends.choice import host_backend
from gpuhalftone.backends.protocol import Band
from gpuhalftone.methods.catalogue import find
from gpuhalftone.operations.trained import TABLE_PATH


def test_it_leaves_less_visible_error_than_pillow_on_pictures_it_never_saw():
    def error(dots, picture):
        return np.mean(gaussian_filter(dots - picture.astype(float), 2)[8:-8, 8:-8] ** 2)

    gains = [
        error(np.asarray(Image.fromarray(each).convert("1")) * 255, each)
        / error(gh.halftone(each, "trained"), each)
        for each in (data.camera(), data.coins(), data.moon(), data.brick())
    ]
    assert np.mean(10 * np.log10(gains)) > 5.5


@pytest.mark.parametrize("level", [252, 247, 240, 224, 160])
@pytest.mark.parametrize("is_upright", [False, True])
def test_a_hairline_keeps_its_ink(level, is_upright):
    page = flat(255, 600)
    page[10::12] = level
    page = page.T if is_upright else page
    ink = gh.halftone(page, "trained") == 0
    assert not ink[page == 255].any()
    assert ink[page < 255].mean() == pytest.approx(1 - level / 255, rel=0.3)


@pytest.mark.parametrize("level", [15, 17, 34, 51, 64, 85, 102, 128, 170, 204, 238])
def test_a_simple_fraction_falls_into_no_lattice(level):
    dots = gh.halftone(flat(level, 1024), "trained")
    assert np.nanmax(gh.metrics.anisotropy(dots).values[7:64]) < -2


@pytest.mark.skipif(not shutil.which("g++"), reason="the trainer needs g++")
def test_the_trainer_judges_the_rule_that_ships():
    picture, tables = mixed(90, 130), np.loadtxt(TABLE_PATH)[..., None].repeat(judge.LANES, axis=2)
    white, _ = judge.halftone(picture.astype(float), tables, (0, 0))
    operation = find("trained").recipe({}, seeds=[0]).main
    dots = host_backend().run(operation, Band(picture[None], seeds=(0,)))
    np.testing.assert_array_equal(white[5], dots[0] > 0)
