"""Everything that gpuhalftone raises or warns with."""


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


class LimitError(HalftoneError):
    """Work that is past a stated limit, or needs more memory than there is."""


class HalftoneWarning(UserWarning):
    """The result is right, but came by a slower path than it might."""
