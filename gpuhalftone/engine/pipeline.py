"""A list of stages, and the time that each of them takes."""

import time
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

from gpuhalftone.engine.stages import Bands, Stage
from gpuhalftone.operations.numbers import Array

T = TypeVar("T")


class Stopwatch:
    """Seconds by stage, on one thread. A stage's own leave out the stages that it pulls from."""

    def __init__(self) -> None:
        self.seconds: dict[str, float] = defaultdict(float)

    def timing(self, title: str) -> AbstractContextManager[None]:
        return self._timing(title)

    @contextmanager
    def _timing(self, title: str) -> Iterator[None]:
        start, others = time.perf_counter(), sum(self.seconds.values())
        yield
        inner = sum(self.seconds.values()) - others
        self.seconds[title] += time.perf_counter() - start - inner

    def timed(self, title: str, items: Iterator[T]) -> Iterator[T]:
        while True:
            with self.timing(title):
                item = next(items, None)
            if item is None:
                return
            yield item


class Untimed(Stopwatch):
    """A stopwatch for a job whose times nobody will read."""

    def timing(self, title: str) -> AbstractContextManager[None]:
        return nullcontext()

    def timed(self, title: str, items: Iterator[T]) -> Iterator[T]:
        return items


class Pipeline(list[Stage]):
    """A list of stages, which passes a stream of bands through each in turn."""

    def __call__(self, source: Iterable[Array], stopwatch: Stopwatch | None = None) -> Bands:
        bands = iter(source)
        for stage in self:
            bands = stopwatch.timed(str(stage), stage(bands)) if stopwatch else stage(bands)
        return bands

    def __str__(self) -> str:
        return " > ".join(map(str, self))
