"""The patches that the weights are trained on. All are generated, as levels from 0 to 255."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

SHAPE = 272, 264
LETTERS = list("aaeeeiioonnrrsstthlcdumfpgwybvkx    ETASMW0123,.")
Random = np.random.Generator


def flat(level: float, solid_rows: int = 0) -> np.ndarray:
    """Returns an even grey, which may start below a solid."""
    patch = np.full(SHAPE, level, np.float32)
    patch[:solid_rows] = 0
    return patch


def wide(level: float) -> np.ndarray:
    """Returns the top of a wide grey. Only far from its left edge can a lattice last."""
    return np.full((144, 776), level, np.float32)


def large(level: float) -> np.ndarray:
    """Returns a grey that is long enough for a lattice to start by chance, and to spread."""
    return np.full((784, 520), level, np.float32)


def scene(random: Random) -> np.ndarray:
    """Returns a stand-in for a photograph, with a mean of 0 and a deviation of 1.

    Discs of all sizes that hide each other have a photograph's edges and spectrum.
    """
    picture = Image.new("F", SHAPE[::-1])
    for radius in np.sort(np.minimum(6 / random.uniform(0, 1, random.integers(20, 900)), 150))[
        ::-1
    ]:
        centre = random.uniform(0, SHAPE[0], 2)
        ImageDraw.Draw(picture).ellipse([*centre - radius, *centre + radius], random.normal())
    shading = ndimage.gaussian_filter(random.normal(size=SHAPE), 20)
    grain = ndimage.gaussian_filter(random.normal(size=SHAPE), random.uniform(0.3, 2))
    values = picture + shading / shading.std() + grain / grain.std() * random.uniform(0, 0.4)
    values = ndimage.gaussian_filter(values, random.choice([0.5, 0.8, 2, 3]))
    return np.asarray((values - values.mean()) / values.std())


def text(random: Random) -> np.ndarray:
    """Returns anti-aliased text: black or grey on white, or black on grey."""
    size = random.choice([11, 14, 20, 30, 45, 70]) * random.uniform(0.9, 1.1)
    picture = Image.new("L", (800, 800))
    lines = ("".join(random.choice(LETTERS, int(900 / size))) for _ in range(int(400 / size)))
    ImageDraw.Draw(picture).text((0, 0), "\n".join(lines), 255, ImageFont.load_default(2 * size))
    turned = picture.rotate(random.choice([0, 0, 0, 90, 2, 30]), Image.Resampling.BICUBIC)
    cover = np.asarray(turned.reduce(2))[64:, 64:][: SHAPE[0], : SHAPE[1]] / 255
    grey = random.uniform(40, 225)
    ink, ground = [(0, 255), (0, 255), (grey, 255), (0, grey)][random.integers(4)]
    return np.asarray(np.rint(ground + (ink - ground) * cover))


def hairlines(random: Random) -> np.ndarray:
    """Returns light lines of one pixel on white, which are level, upright or slanted."""
    picture = Image.new("L", SHAPE[::-1], 255)
    angle = random.choice([0, np.pi / 2, np.pi / 4, -np.pi / 4, random.uniform(0, np.pi)])
    along, across = np.exp(1j * angle) * 300, np.exp(1j * angle) * 1j
    level = int(255 - 12 * 2 ** (3.5 * random.uniform() ** 1.5))
    for offset in range(-190, 190, 13):
        middle = 130 + 130j + offset * across
        ends = [(round(end.real), round(end.imag)) for end in (middle - along, middle + along)]
        ImageDraw.Draw(picture).line(ends, level)
    return np.asarray(picture, np.float32)
