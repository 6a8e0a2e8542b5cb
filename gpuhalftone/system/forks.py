"""Runs work in copies of this process, which start with all that it has loaded."""

import os
import pickle
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, Any, NoReturn, TypeVar

from gpuhalftone.errors import ContentError
from gpuhalftone.system.children import become_expendable
from gpuhalftone.system.helper_main import sendable

T = TypeVar("T")
CAN_FORK = sys.platform == "linux"
"""Only there can a copy be made to end with its parent."""


def side_by_side(tasks: Sequence[Callable[[], T]]) -> list[T]:
    """Does the first task here and each other in a copy, and returns all their results.

    This process must have no other thread.
    """
    parent, pipes = os.getpid(), list[IO[bytes]]()
    with ExitStack() as stack:
        for task in tasks[1:]:
            reading, writing = os.pipe()
            if not (child := os.fork()):
                _answer(task, writing, parent)
            os.close(writing)
            stack.callback(os.waitpid, child, 0)
            pipes.append(stack.enter_context(os.fdopen(reading, "rb")))
        return [tasks[0](), *map(_result, pipes)]


def _answer(task: Callable[[], object], pipe: int, parent: int) -> NoReturn:
    try:
        become_expendable(parent)
        try:
            reply = task()
        except Exception as error:
            reply = sendable(error)
        with os.fdopen(pipe, "wb") as file:
            pickle.dump(reply, file)
    finally:
        os._exit(0)


def _result(pipe: IO[bytes]) -> Any:
    try:
        reply = pickle.load(pipe)
    except (EOFError, pickle.UnpicklingError):
        raise ContentError("a helper process stopped while drawing it") from None
    if isinstance(reply, Exception):
        raise reply
    return reply
