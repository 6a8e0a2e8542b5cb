"""Lets decoding run beside halftoning and encoding."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from queue import Empty, Queue
from typing import Any, TypeVar

T = TypeVar("T")
_END = object()


@contextmanager
def read_ahead(items: Iterator[T], depth: int, may_block: bool) -> Iterator[Iterator[T]]:
    """Make `depth` items ahead on a thread, which is not waited for if it `may_block` on a pipe."""
    if not depth:
        yield items
        return
    queue: Queue[Any] = Queue(depth)
    abandoned = threading.Event()

    def produce() -> None:
        try:
            for item in items:
                queue.put(item)
                if abandoned.is_set():
                    return
            queue.put(_END)
        except BaseException as error:
            queue.put(error)

    def consume() -> Iterator[T]:
        while (item := queue.get()) is not _END:
            if isinstance(item, BaseException):
                raise item
            yield item

    thread = threading.Thread(target=produce, daemon=True)
    thread.start()
    try:
        yield consume()
    finally:
        abandoned.set()
        with suppress(Empty):
            for _ in range(depth):
                queue.get_nowait()
        thread.join(0.2 if may_block else None)
