"""Everything that gpuhalftone raises or warns with."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


class HalftoneError(Exception):
    """The base of every error that gpuhalftone raises."""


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


class HalftoneWarning(UserWarning):
    """The job is done, but slowly, or perhaps not as it was meant."""


@contextmanager
def file_errors(name: str | os.PathLike[str]) -> Iterator[None]:
    """Turn whatever goes wrong with a file into one line that names it."""
    try:
        yield
    except (ImageError, LimitError) as error:
        raise type(error)(f"{name}: {error}") from None
    except ContentError as error:
        raise FileError(f"{name}: {error}") from None
    except (HalftoneError, HalftoneWarning):
        raise
    except MemoryError:
        raise LimitError(f"{name}: out of memory") from None
    except Exception as error:  # each decoder has error classes of its own
        cause = getattr(error, "strerror", None) or getattr(error, "detail", None) or str(error)
        first_line = next(iter(cause.strip().splitlines()), type(error).__name__)
        raise FileError(f"{name}: {first_line}") from error
