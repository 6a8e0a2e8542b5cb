"""The keywords of the public functions, as types for editors and type checkers.

`options.py` says what each one does, and a test keeps the two in step. None is always the default.
"""

import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuhalftone.operations.filters import Filter

if sys.version_info >= (3, 11):
    from typing import Unpack as Unpack
else:
    from typing_extensions import Unpack as Unpack

if TYPE_CHECKING:
    from PIL import Image

    PillowImage: TypeAlias = Image.Image
else:
    PillowImage = Any  # Pillow is imported only when it is used

MethodName: TypeAlias = Literal[
    "block-med",
    "block-med-paper",
    "med",
    "med-chan",
    "med-feature",
    "trained",
    "floyd-steinberg",
    "jarvis",
    "stucki",
    "shiau-fan",
    "burkes",
    "sierra",
    "sierra-lite",
    "atkinson",
    "diffusion",
    "ostromoukhov",
    "hybrid",
    "forward-backward",
    "vector",
    "dot-diffusion",
    "hilbert",
    "lut-floyd-steinberg",
    "lut-shiau-fan",
    "lut-shiau-fan-single",
    "lut-jarvis",
    "lut",
    "threshold",
    "bayer",
    "blue-noise",
    "clustered",
    "green-noise",
    "matrix",
]
BackendName: TypeAlias = Literal["auto", "cuda", "native", "numpy"]
PathLike: TypeAlias = str | os.PathLike[str]
Length: TypeAlias = float | str
"""Pixels, or text with a unit, such as "210mm"."""
Colour: TypeAlias = str | Sequence[int]
PaletteLike: TypeAlias = PathLike | Iterable[Colour | Sequence[Colour]]


class CudaArray(Protocol):
    """A CuPy array, or another library's array on a GPU."""

    @property
    def __cuda_array_interface__(self) -> Any: ...


class ConvertsToArray(Protocol):
    def __array__(self) -> Any: ...


HostArray: TypeAlias = NDArray[Any] | ConvertsToArray | Sequence[Sequence[float | Sequence[float]]]
AnyImage: TypeAlias = HostArray | CudaArray | PillowImage
Dots: TypeAlias = NDArray[np.uint8]


class DotOptions(TypedDict, total=False):
    """How the dots are chosen, from an array or from a file."""

    refine: int | None
    schedule: Literal["fused", "macroblock"] | None
    sharpen: float | None
    serpentine: bool | None
    filter: Filter | str | None
    ties: Literal["hash", "fixed"] | None
    passes: int | None
    mask: ArrayLike | None
    depths: ArrayLike | None
    pixel_depth: int | None
    partition: int | str | Sequence[Sequence[Sequence[int]]] | None
    max_table_bytes: int | None
    size: int | None
    lpi: float | str | Sequence[float | str] | Mapping[str, float] | None
    angle: float | str | Sequence[float | str] | Mapping[str, float] | None
    min_dot: int | None
    shape: Literal["round", "euclidean", "ellipse", "square", "diamond", "line"] | None
    dpi: float | str | Sequence[float] | None
    matrix: ArrayLike | None
    classes: Literal["knuth", "mese-8", "mese-16"] | None

    palette: PaletteLike | None
    gamut: Literal["compress", "clip"] | None
    neutrals: Literal["pure", "mixed"] | None

    spread: float | None
    printer: PathLike | None


class HalftoneOptions(DotOptions, total=False):
    """The further keywords of `halftone()`."""

    indexed: bool
    channel_axis: int | None
    out: Any
    check_range: bool


class ConvertOptions(DotOptions, total=False):
    """The keywords of `convert()` and `batch()`."""

    preset: PathLike | None
    method: MethodName | Filter | None
    backend: BackendName | None
    seed: int | None
    threads: int | None
    levels: int | None

    width: Length | None
    height: Length | None
    paper: str | None
    fit: Literal["contain", "pad", "cover", "stretch"] | None
    crop: str | Sequence[Length] | None
    trim: bool | None
    margin: Length | Sequence[Length] | None
    rotate: Literal[0, 90, 180, 270, "0", "90", "180", "270", "auto"] | None
    mirror: bool | None
    resample: Literal["auto", "nearest", "cubic"] | None
    pages: int | str | Iterable[int | str] | None
    page_box: Literal["media", "crop", "bleed", "trim"] | None
    password: str | None

    color: Literal["gray", "rgb", "cmyk"] | None
    profile: PathLike | None
    spots: Literal["process", "plates"] | None
    ink_limit: float | None
    renderer: Literal["auto", "mupdf", "pdfium", "ghostscript"] | None
    background: Colour | int | None

    inks: str | Iterable[str | tuple[str, Colour]] | Mapping[str, Colour] | None
    stock: Colour | int | None
    underbase: bool | None
    choke: Length | None
    marks: bool | None
    knockout: bool | None

    white_point: float | None
    black_point: float | None
    contrast: float | None
    shadows: float | None
    highlights: float | None
    saturation: float | None
    crisp: bool | None
    invert: bool | None
    linear: bool | None
    gamma: float | None
    dot_gain: float | str | None
    curve: PathLike | Sequence[PathLike] | Mapping[str, PathLike] | None

    format: Literal["tiff", "png", "pdf", "pbm", "pgm", "ppm", "bmp", "raw", "pwg"] | None
    compression: Literal["auto", "group4", "lzw", "deflate", "packbits", "none"] | None
    bits: Literal[1, 2, 4, 8, 24] | None
    bit_order: Literal["msb", "lsb"] | None
    single_strip: bool | None
    photometric: Literal["min-is-white", "min-is-black"] | None
    duplex: Literal["off", "long-edge", "short-edge"] | None
    sheet_back: Literal["normal", "flipped", "rotated", "manual-tumble"] | None

    max_pixels: int | None
    max_pages: int | None
    max_page_inches: float | None


class WedgeOptions(ConvertOptions, total=False):
    """The keywords of `wedge()`."""

    patterns: bool | None
