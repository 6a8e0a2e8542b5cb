"""What the pictures of `compare`, `bench` and `proof` share."""

import io
from collections.abc import Iterable
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from gpuhalftone.errors import OptionError
from gpuhalftone.jobs.staging import write_whole

FORMATS = {".png": "PNG", ".tif": "TIFF", ".tiff": "TIFF"}


def check_name(path: Path) -> None:
    """Refuses a name whose format would not keep every pixel."""
    if path.suffix.lower() not in FORMATS:
        raise OptionError(f"{path}: write a .png or a .tif, which keep every pixel")


def write_text(picture: Image.Image, place: tuple[float, float], text: str, size: int = 14) -> None:
    ImageDraw.Draw(picture).text(place, text, fill="black", font=ImageFont.load_default(size))


def save(picture: Image.Image, path: Path, inputs: Iterable[Path] = ()) -> None:
    data = io.BytesIO()
    picture.save(data, FORMATS[path.suffix.lower()])
    write_whole(path, data.getvalue(), inputs)
