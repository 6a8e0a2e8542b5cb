"""Small PDFs that hold exactly what a test needs. Objects are written in PDF's own syntax."""

import io
import zlib

import numpy as np
import pikepdf
from PIL import Image

HELVETICA = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>"


def parsed(text):
    return pikepdf.Object.parse(text.encode())


def spot(name, cmyk="0 1 1 0"):
    function = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [0 0 0 0] /C1 [{cmyk}] >>"
    return f"[/Separation /{name} /DeviceCMYK {function}]"


class Pdf:
    def __init__(self):
        self.file = pikepdf.new()

    def stream(self, data, keys=""):
        data = data.encode() if isinstance(data, str) else data
        return self.file.make_stream(data, parsed(f"<< {keys} >>"))

    def form(self, content, size, keys=""):
        resources = f"/Resources << /Font << /F {HELVETICA} >> >>"
        return self.stream(
            content, f"/Subtype /Form /BBox [0 0 {size[0]} {size[1]}] {resources} {keys}"
        )

    def picture(self, pixels, keys=None, jpeg=False):
        height, width, channels = np.atleast_3d(pixels).shape
        keys = keys or f"/ColorSpace /Device{ {1: 'Gray', 3: 'RGB', 4: 'CMYK'}[channels] }"
        bits, data = (1, np.packbits(pixels, axis=1)) if pixels.dtype == bool else (8, pixels)
        if jpeg:
            Image.fromarray(pixels).save(file := io.BytesIO(), "JPEG", quality=95)
        return self.stream(
            file.getvalue() if jpeg else zlib.compress(data.tobytes()),
            f"/Subtype /Image /Width {width} /Height {height} /BitsPerComponent {bits} {keys} "
            f"/Filter /{'DCT' if jpeg else 'Flate'}Decode",
        )

    def page(self, size, content, keys="", **resources):
        """`resources` are by category, such as XObject={"I": picture}. /F is always a font."""
        page = self.file.add_blank_page().obj
        page.MediaBox, page.Contents = [0, 0, *size], self.stream(content)
        resources["Font"] = {"F": HELVETICA, **resources.get("Font", {})}
        page.Resources = {
            f"/{category}": {
                f"/{name}": parsed(each) if isinstance(each, str) else each
                for name, each in named.items()
            }
            for category, named in resources.items()
        }
        for key, value in parsed(f"<< {keys} >>").items():
            page[key] = value
        return page

    def annotate(self, page, keys, appearance=None):
        annotation = self.file.make_indirect(parsed(f"<< /Type /Annot {keys} >>"))
        if appearance is not None:
            annotation.AP = {"/N": appearance}
        page.Annots = [*page.get("/Annots", []), annotation]
        if "/Widget" in keys:
            if "/AcroForm" not in self.file.Root:
                self.file.Root.AcroForm = parsed(
                    f"<< /Fields [] /DR << /Font << /F {HELVETICA} >> >> >>"
                )
            self.file.Root.AcroForm.Fields.append(annotation)
            self.file.Root.AcroForm.NeedAppearances = appearance is None

    def save(self, name="in.pdf"):
        self.file.save(name)
        return name


def one_page(size, content, keys="", **resources):
    """A resource may be a function of the `Pdf`, for those that need a stream."""
    pdf = Pdf()
    made = {
        category: {name: each(pdf) if callable(each) else each for name, each in named.items()}
        for category, named in resources.items()
    }
    pdf.page(size, content, keys, **made)
    return pdf.save()


def squares(*paints):
    """Content that fills a row of 36-point squares. A paint with `Do` or `sh` fills its own."""
    return " ".join(
        f"q 36 0 0 36 {36 * place} 0 cm 0 0 1 1 re W n {paint} "
        f"{'' if paint.endswith(('Do', 'sh', 'EI')) else '0 0 1 1 re f'} Q"
        for place, paint in enumerate(paints)
    )


def middles(plane, count):
    """The mean of the middle of each square."""
    side = len(plane)
    return plane.reshape(side, count, side)[side // 8 : -side // 8, :, side // 8 : -side // 8].mean(
        (0, 2)
    )
