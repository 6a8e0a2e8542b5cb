"""Searches for each class's weights in turn, by CMA-ES, and writes the table that we ship.

It needs g++ and the `dev` extra, and takes about half an hour on one core.
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cma
import numpy as np

from gpuhalftone.operations import trained
from gpuhalftone.operations.trained import FIRST_TONE, SOLID, TAP_COUNT

from . import patches
from .judge import LANES, Trial

Loss = Callable[[np.ndarray, int], np.ndarray]
LEVELS = np.arange(1, 129)
FRACTIONS = 255 / np.array([*range(2, 18), 20, 24, 30, 5 / 2, 7 / 2, 7 / 3, 8 / 3, 9 / 4])
LOCKING = np.array([*FRACTIONS, 32, 63, 64, 127, 128])
"""Simple fractions, at which diffusion falls into a lattice most readily."""
WHOLE_FRACTIONS = (17, 51, 85, 102)
"""8-bit levels that are such fractions exactly. A lattice that starts at an edge never ends."""
SCREENS = (FIRST_TONE, FIRST_TONE + 1)
"""The classes of the lightest tones, which start as the blue noise itself."""
ORDER = (*range(12, 16), *range(11, FIRST_TONE - 1, -1), SOLID, 1, 3, 2)
AFTER_SCREENS = SCREENS[-1] + 1
"""Flat greys would make a screen of this class too, which shows as grain in a dark photograph."""
MOST_NOISE_IN_POLISH, ROUGH, MOST_POLISHES = 70, 0.62, 3
UNDER_A_SOLID = 2
"""The class of a tint's first row, which settles whether it starts as a lattice."""


def _of_class(levels: np.ndarray, own: int) -> np.ndarray:
    return np.asarray(levels[trained.tone_class(np.minimum(levels, 255 - levels) * 8) == own])


class Trainer:
    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.scenes = [patches.scene(random) for _ in range(60)]
        self.texts = [patches.text(random) for _ in range(120)]
        self.hairlines = [patches.hairlines(random) for _ in range(60)]
        self.table = np.zeros((trained.TABLE_ROWS, trained.CLASSES))
        self.table[[0, 3, 4, 5], 1:] = np.array([[56, 24, 40, 8]]).T  # Floyd and Steinberg
        self.table[trained.TONE_ROW, 1:] = 64
        self.table[trained.NOISE_ROW, 1:] = 110, 110, 110, *[60] * 12
        screens = list(SCREENS)
        self.table[:TAP_COUNT, screens] = np.array([[8, 10, 20, 6, 8, 6, 20, 10, 10, 10, 10, 10]]).T
        self.table[trained.TONE_ROW :, screens] = np.array([[10, 120, 0]]).T

    def _any(self, patches: list[np.ndarray]) -> np.ndarray:
        return patches[self.random.integers(len(patches))]

    def _loss_of_tones(self, tables: np.ndarray, own: int) -> np.ndarray:
        random, levels, loss = self.random, _of_class(LEVELS, own), np.zeros(LANES)
        locking = list(_of_class(LOCKING, own)) or levels
        wide, under_a_solid = (
            patches.wide(random.choice(locking)),
            patches.flat(random.choice(levels), 28),
        )
        for patch in wide, under_a_solid:
            level, trial = patch[-1, -1], Trial(patch, tables, random)
            loss += 0.3 * trial.blurred(max(1, (255 / level) ** 0.5 / 5))
            loss += (8 if level < 12 else 3) * trial.texture()
            loss += 10 * trial.mean_error**2 + 6 * np.log1p((4 + 60 / level) * trial.tone_error**2)
            loss += 25 * trial.crowding(level) if level <= 24 else 0
        level = random.choice(levels)
        spread = min(35, 0.5 * level + 1) * random.uniform(0.15, 1.3)
        loss += 0.8 * Trial(level + spread * self._any(self.scenes), tables, random).blurred()
        return np.asarray(loss + 0.15 * Trial(self._any(self.texts), tables, random).blurred())

    def _loss_of_rims(self, tables: np.ndarray, own: int) -> np.ndarray:
        random = self.random
        clipped = random.uniform(0, 30) + 30 * self._any(self.scenes)
        start = patches.flat(2 ** random.uniform(0, 6), solid_rows=40)
        cases = [(self._any(self.texts), 0.5), (self._any(self.texts), 0.5), (clipped, 0.3)]
        loss = _loss_of_lines(self._any(self.hairlines), tables, random)
        loss += 0.2 * Trial(start, tables, random).blurred(1.5)
        for level in WHOLE_FRACTIONS if own == UNDER_A_SOLID else ():
            loss += 2 * Trial(patches.wide(level), tables, random).texture()
        return np.asarray(
            loss + sum(weight * Trial(patch, tables, random).blurred() for patch, weight in cases)
        )

    def _loss_of_polish(self, tables: np.ndarray, own: int, level: int) -> np.ndarray:
        random = self.random
        grainy = level * (1 + random.uniform(0.1, 0.4) * random.normal(size=patches.SHAPE))
        loss = self._loss_of_tones(tables, own) + Trial(grainy, tables, random).blurred()
        loss += np.maximum(tables[trained.NOISE_ROW, own] - MOST_NOISE_IN_POLISH, 0)
        return np.asarray(loss + 5 * Trial(patches.large(level), tables, random).texture())

    def polish(self, own: int, generations: int) -> None:
        """Works on the level of a class whose texture is worst, for as long as that is rough."""
        for turn in range(MOST_POLISHES):
            tables = self.table[..., None].repeat(LANES, axis=2)
            texture, level = max(
                (
                    np.mean(
                        [Trial(patches.large(level), tables, self.random).texture() for _ in "ab"]
                    ),
                    level,
                )
                for level in _of_class(LEVELS, own)
            )
            if own == AFTER_SCREENS and not turn:
                self.table[:, own] = self.table[:, own + 1]
            elif texture < ROUGH:
                return
            self.improve(own, generations, 0.04, partial(self._loss_of_polish, level=level))

    def improve(
        self,
        own: int,
        generations: int,
        step: float,
        loss_of: Loss | None = None,
        stands_alone: bool = False,
    ) -> None:
        """Searches one class. While it `stands_alone`, every tone is given its weights."""
        loss_of = loss_of or (self._loss_of_tones if own >= FIRST_TONE else self._loss_of_rims)
        options = {"popsize": LANES, "verbose": -9, "seed": int(self.random.integers(1, 2**31))}
        search, means = cma.CMAEvolutionStrategy(self.table[:, own] / 128, step, options), []
        for _ in range(generations):
            asked = np.array(search.ask())
            allowed = _allowed(asked * 128, own)
            tables = self.table[..., None].repeat(LANES, axis=2)
            tables[:, slice(FIRST_TONE, None) if stands_alone else [own]] = allowed.T[:, None]
            loss = loss_of(tables, own)
            straying = ((asked - allowed / 128) ** 2).sum(axis=1)
            search.tell(list(asked), (loss + 5 * straying).tolist())
            means.append(search.mean.copy())
        settled = np.mean(means[-generations // 4 :], axis=0)
        self.table[:, own] = _allowed(settled[None] * 128, own)[0]
        print(f"class {own:2}:", *self.table[:, own].astype(int), flush=True)


def _loss_of_lines(
    lines: np.ndarray, tables: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Hairlines must keep their ink, which matters more than how evenly it is spread."""
    trial = Trial(lines, tables, random)
    share_lost = trial.tone_error / (255 - lines.mean())
    return np.asarray(0.4 * trial.blurred(1.5) + 8 * np.log1p(10 * share_lost**2))


def _allowed(weights: np.ndarray, own: int) -> np.ndarray:
    """Returns the nearest whole weights that a class may have, for each row of `weights`."""
    weights = weights.copy()
    shares = weights[:, :TAP_COUNT]
    if own == SOLID:  # an error must die away in a solid, whose dots it cannot change
        shares *= np.minimum(1, 116 / (abs(shares).sum(axis=1, keepdims=True) + 1e-9))
        weights[:, TAP_COUNT:] = 0
    if own >= FIRST_TONE:
        shares += (128 - shares.sum(axis=1, keepdims=True)) / TAP_COUNT
    if own in SCREENS:  # so that a faint hairline, which gathers no error, still prints
        weights[:, [trained.TONE_ROW, trained.NOISE_ROW]] = 0, 120
    if own < trained.CLASSES - 2:
        weights[:, trained.CHECKER_ROW] = 0
    whole = np.rint(weights.clip(-120, 120))
    if own >= FIRST_TONE:  # no error is lost among the tones
        whole[:, 1] += 128 - whole[:, :TAP_COUNT].sum(axis=1)
    return np.asarray(whole)


def sweep(trainer: Trainer, generations: int, is_first: bool) -> None:
    for place, own in enumerate(ORDER):
        is_new = is_first and own >= FIRST_TONE
        if is_new and place and own not in SCREENS:  # it starts from its trained neighbour
            trainer.table[:, own] = trainer.table[:, own - 1 if own > ORDER[0] else own + 1]
        longer = 3 if is_first and not place else 1
        step = (0.08 if is_first else 0.04) * (1 if own >= FIRST_TONE else 2)
        trainer.improve(own, generations * longer, step, stands_alone=is_new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=trained.TABLE_PATH)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--generations", type=int, nargs="+", default=[200, 240, 300])
    parser.add_argument("--polish", type=Path, help="only polish this table, which sweeps made")
    arguments = parser.parse_args()
    trainer = Trainer(arguments.seed)
    if arguments.polish:
        trainer.table = np.loadtxt(arguments.polish)
    else:
        for number, generations in enumerate(arguments.generations):
            sweep(trainer, generations, is_first=not number)
    trainer.random = np.random.default_rng([arguments.seed, 1])  # the same, with or without sweeps
    for own in reversed(range(AFTER_SCREENS, trained.CLASSES)):
        trainer.polish(own, arguments.generations[0])
    heading = "Made by `python -m tools.train`. A row for each weight, a column for each class."
    np.savetxt(arguments.out, trainer.table, "%4d", header=heading)


if __name__ == "__main__":
    main()
