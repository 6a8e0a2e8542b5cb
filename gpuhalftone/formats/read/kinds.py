"""A file is known by its content, never by its name."""

import re
from typing import NamedTuple

from gpuhalftone.errors import ContentError

HEAD_BYTES = 4096
RAW_PNM = (b"P4", b"P5", b"P6", b"P7")
RASTER = (b"RaS2", b"2SaR", b"RaS3", b"3SaR", b"RaSt", b"tSaR")
SVG = (
    rb"(\xef\xbb\xbf)?\s*(?=<)(?!<!doctype html|<!DOCTYPE html|<html)"
    rb".*(<(\w+:)?svg[\s>]|<!DOCTYPE svg)"
)
SVG_IN_UTF16 = rb"(\xff\xfe|\xfe\xff)?[\s\0]*(?=<).*<\0s\0v\0g\0"
EXTENSIONS = {
    *".png .apng .jpg .jpeg .tif .tiff .pbm .pgm .ppm .pnm .pam .bmp .gif .webp .pdf".split(),  # noqa: SIM905
    *".avif .heic .heif .jp2 .j2k .psd .psb .svg .pwg".split(),  # noqa: SIM905
}
"""A batch tries these whatever they hold, so that a broken one is reported."""

LOSSY = ("jpeg", "webp", "avif", "Heif")
"""The kinds that are nearly always compressed with loss."""

CAMERA_RAW = "a camera's raw file; develop it to TIFF or JPEG first, with darktable or dcraw"
UNREAD = {
    rb"%!|\xc5\xd0\xd3\xc6|\x04%!": "EPS or PostScript; make a PDF with `ps2pdf -dEPSCrop`",
    rb"II\*\0....CR\x02|II\x1a\0\0\0HEAPCCDR|....ftypcrx ": CAMERA_RAW,
    rb"FUJIFILMCCD-RAW|IIR[OS]|MMOR|IIU\0|\0MRM|FOVb": CAMERA_RAW,
    rb"\xff\x0a|\0\0\0\x0cJXL ": "JPEG XL; make a PNG of it first, with `djxl`",
    rb"gimp xcf": "a GIMP document; export it as PNG or TIFF",
    rb"v/1\x01|#\?(RADIANCE|RGBE)": "a picture of high dynamic range; export it as a 16-bit TIFF",
    rb"AT&TFORM": "DjVu; make a TIFF of it first, with `ddjvu -format=tiff`",
    rb"UNIRAST\0": "Apple raster; send PWG raster or PDF instead",
    rb"\x1b%-12345X|\x1bE": "a printer's job in PCL or PJL; print to PDF instead",
    rb"\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF": "a Windows metafile; export it as PDF or SVG",
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": "an archive or office document; unpack it, or export a PDF",
    rb"\x1f\x8b\x08": "compressed by gzip, as SVGZ is; unpack it first",
}


class Reader(NamedTuple):
    """The module that reads a kind of file, and the first bytes by which that kind is known."""

    module: str
    kind: str
    signature: bytes


PDF = Reader("pdf", "pdf", rb".{0,1024}%PDF-")
READERS = (
    Reader("pnm", "pnm", rb"P[4-7][\s#]"),
    Reader("pwg", "pwg", b"|".join(RASTER)),
    Reader("png", "png", rb"\x89PNG"),
    Reader("jpeg", "jpeg", rb"\xff\xd8\xff"),
    Reader("tiff", "tiff", rb"II[*+]\0|MM\0[*+]"),
    Reader("animation", "gif", rb"GIF8[79]a"),
    Reader("animation", "webp", rb"RIFF....WEBP"),
    Reader("by_pillow", "Ppm", rb"P[1-3][\s#]"),
    Reader("by_pillow", "Bmp", rb"BM"),
    Reader("photoshop", "psd", rb"8BPS"),
    Reader("by_pillow", "Jpeg2K", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51"),
    Reader("avif", "avif", rb"....ftyp(....){0,8}avi[fs]"),
    Reader("by_pillow", "Heif", rb"....ftyp(....){0,8}he[iv][cxms]"),
    PDF,
    Reader("svg", "svg", SVG),
    Reader("svg", "svg", SVG_IN_UTF16),
)


def is_readable(head: bytes) -> bool:
    return any(re.match(reader.signature, head, re.S) for reader in READERS)


def is_known(head: bytes) -> bool:
    """Says whether it is a page, even one that we cannot read. An archive may be anything."""
    unread = (signature for signature, what in UNREAD.items() if "unpack" not in what)
    return is_readable(head) or any(re.match(signature, head, re.S) for signature in unread)


def reader_of(head: bytes) -> Reader:
    """Returns the reader for a file that starts so.

    A kind that we cannot read is refused with advice.
    """
    if head.startswith(b"%PDF-"):  # compiling the signatures takes as long as drawing a small page
        return PDF
    reader = next((each for each in READERS if re.match(each.signature, head, re.S)), None)
    if not reader or reader.kind in ("tiff", "pdf"):  # which raw files and archives can look like
        for signature, what in UNREAD.items():
            if re.match(signature, head, re.S):
                raise ContentError(f"this is {what}")
    if reader:
        return reader
    raise ContentError(
        "not a PNG, JPEG, TIFF, PDF, SVG, PNM, BMP, GIF, WebP, AVIF, HEIC, JPEG 2000, PSD or PWG "
        "file"
        if head
        else "the file is empty"
    )
