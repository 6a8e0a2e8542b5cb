"""Everything that gpuhalftone raises or warns with."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager

CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
"""With those that break a line or reverse its direction, and the bytes of an undecodable name."""


DEBUG_VARIABLE = "GPUHALFTONE_DEBUG"
"""`--debug` sets it in the environment, so that a batch's workers see it too."""


def printable(text: object) -> str:
    """Escape what a terminal would obey. Names of files, inks and fonts can hold anything."""
    return CONTROL_CHARACTERS.sub(lambda found: ascii(found[0])[1:-1], str(text))


class HalftoneError(Exception):
    """The base of every error that gpuhalftone raises."""

    def __str__(self) -> str:
        return printable(super().__str__())


class ImageError(HalftoneError, ValueError):
    """An array or picture that cannot be halftoned or scored."""


class OptionError(HalftoneError, ValueError):
    """An unknown method or option, or a value that it cannot take."""


class BackendError(HalftoneError, RuntimeError):
    """A back end that is missing, or cannot run the request."""


class FileError(HalftoneError, OSError):
    """A file that cannot be read or written. The message names it."""


class ContentError(HalftoneError, ValueError):
    """A fault in a file's content. `file_errors` adds the file's name, and makes it a FileError."""


class LimitError(HalftoneError):
    """Work that is past a stated limit, or needs more memory than there is."""


class InternalError(HalftoneError, RuntimeError):
    """A bug in gpuhalftone, met while it worked on a file. `__cause__` holds what went wrong."""


class HalftoneWarning(UserWarning):
    """The job is done, but slowly, or perhaps not as it was meant."""

    file: "os.PathLike[str] | None" = None
    page: int | None = None
    text: str = ""

    def __str__(self) -> str:
        return printable(super().__str__())


def describe_bug(error: BaseException) -> str:
    """Returns the message for an error that is our fault, and not the user's."""
    return (
        f"this is a bug in gpuhalftone ({type(error).__name__}: {_first_line(error)}); please "
        "report it, with the traceback that --debug shows"
    )


def show_if_debugging(error: BaseException) -> None:
    """Prints an error's traceback on standard error, if `--debug` was given."""
    if os.environ.get(DEBUG_VARIABLE):
        import traceback

        for line in "".join(traceback.format_exception(error)).split("\n"):
            print(printable(line), file=sys.stderr)


def _first_line(error: BaseException) -> str:
    cause = getattr(error, "strerror", None) or getattr(error, "detail", None) or str(error)
    return next(iter(cause.strip().splitlines()), type(error).__name__)


@contextmanager
def decoding(what: str, *raised: type[Exception]) -> Iterator[None]:
    """Blame the data for the errors that its decoder is known to raise."""
    try:
        yield
    except HalftoneError:
        raise
    except raised as error:
        raise ContentError(f"{what} cannot be read: {_first_line(error)}") from error


@contextmanager
def file_errors(name: str | os.PathLike[str]) -> Iterator[None]:
    """Put a file's name to the errors that arise while it is read or written."""
    try:
        yield
    except (ImageError, LimitError) as error:
        is_named = str(error).startswith(printable(f"{name}: "))
        raise type(error)(str(error) if is_named else f"{name}: {error}") from None
    except ContentError as error:
        raise FileError(f"{name}: {error}") from error.__cause__
    except (HalftoneError, HalftoneWarning):
        raise
    except MemoryError:
        raise LimitError(f"{name}: out of memory") from None
    except OSError as error:
        raise FileError(f"{name}: {_first_line(error)}") from error
    except Exception as error:
        raise InternalError(f"{name}: {describe_bug(error)}") from error
