"""PDF: each page is one image, at its true size. With no resolution, a pixel is a point."""

import zlib
from typing import IO

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.formats.write.sheet import DEFLATE_LEVEL, Sheet, Writer
from gpuhalftone.notes import Warn
from gpuhalftone.request import Request

SPACES = {Model.GREY: "DeviceGray", Model.RGB: "DeviceRGB", Model.CMYK: "DeviceCMYK"}
CATALOG, PAGE_TREE, FIRST_PAGE_OBJECT = 1, 2, 3


class PdfWriter(Writer):
    seeks = True

    def __init__(self, file: IO[bytes], request: Request, warn: Warn) -> None:
        super().__init__(file, request, warn)
        self._offsets: dict[int, int] = {}
        self._pages: list[int] = []
        file.write(b"%PDF-1.4\n%\xb5\xb6\xb7\xb8\n")

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self._bits = sheet.bits(self.request.bits)
        self._deflate = zlib.compressobj(DEFLATE_LEVEL)
        page = FIRST_PAGE_OBJECT + len(self._offsets)
        content, image, self._length = page + 1, page + 2, page + 3
        across, down = sheet.dpi or (72, 72)
        width, height = f"{sheet.width * 72 / across:.6f}", f"{sheet.height * 72 / down:.6f}"
        drawing = f"{width} 0 0 {height} 0 0 cm /Dots Do"
        self._pages.append(page)
        self._page_keys = (
            f"/Type /Page /Parent {PAGE_TREE} 0 R /MediaBox [0 0 {width} {height}] "
            f"/Resources << /XObject << /Dots {image} 0 R >> >> /Contents {content} 0 R"
        )
        self._object(content, f"<< /Length {len(drawing)} >>\nstream\n{drawing}\nendstream")
        self._object(
            image,
            f"<< /Type /XObject /Subtype /Image /Width {sheet.width} /Height {sheet.height} "
            f"/ColorSpace {_colour_space(sheet)} /BitsPerComponent {self._bits} "
            f"/Filter /FlateDecode /Length {self._length} 0 R >>",
            ending="\nstream\n",
        )
        self._stream_start = self.file.tell()

    def add(self, band: np.ndarray) -> None:
        rows = self.sheet.samples(band, self._bits, zero_is_white=self.sheet.color == Model.CMYK)
        self.file.write(self._deflate.compress(rows.data))

    def end(self) -> None:
        self.file.write(self._deflate.flush())
        length = self.file.tell() - self._stream_start
        self.file.write(b"\nendstream\nendobj\n")
        self._object(self._length, str(length))
        label = f" /Plate <{self.sheet.label.line().hex()}>" if self.sheet.label else ""
        self._object(self._pages[-1], f"<< {self._page_keys}{label} >>")

    def close(self) -> None:
        kids = " ".join(f"{page} 0 R" for page in self._pages)
        self._object(PAGE_TREE, f"<< /Type /Pages /Count {len(self._pages)} /Kids [{kids}] >>")
        self._object(CATALOG, f"<< /Type /Catalog /Pages {PAGE_TREE} 0 R >>")
        size, start = len(self._offsets) + 1, self.file.tell()
        table = "".join(f"{self._offsets[number]:010} 00000 n \n" for number in range(1, size))
        trailer = f"trailer\n<< /Size {size} /Root {CATALOG} 0 R >>\nstartxref\n{start}\n%%EOF\n"
        self.file.write(f"xref\n0 {size}\n0000000000 65535 f \n{table}{trailer}".encode())

    def _object(self, number: int, body: str, ending: str = "\nendobj\n") -> None:
        self._offsets[number] = self.file.tell()
        self.file.write(f"{number} 0 obj\n{body}{ending}".encode())


def _colour_space(sheet: Sheet) -> str:
    if not sheet.palette:
        return f"/{SPACES[sheet.color]}"
    return f"[/Indexed /DeviceRGB {len(sheet.colour_map) - 1} <{sheet.colour_map.tobytes().hex()}>]"
