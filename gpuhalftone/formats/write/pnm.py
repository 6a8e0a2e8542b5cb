"""PBM, PGM and PPM. Pages follow one another, as netpbm expects."""

import numpy as np

from gpuhalftone.colour.models import Model
from gpuhalftone.errors import OptionError
from gpuhalftone.formats.write.sheet import Sheet, Writer
from gpuhalftone.request import Request


def _comment(sheet: Sheet, request: Request) -> bytes:
    """Returns the header's comment.

    Many drivers read a header naively, so only a plate that needs its label is given it.
    """
    needs_label = request.inks or request.spots == "plates" or request.makes_negative_film
    return b"# %s\n" % sheet.label.line() if sheet.label and needs_label else b""


class PbmWriter(Writer):
    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        if sheet.levels > 2:
            raise OptionError(f"PBM holds 2 levels, not {sheet.levels}; write PGM, PNG or TIFF")
        self.file.write(
            b"P4\n%s%d %d\n" % (_comment(sheet, self.request), sheet.width, sheet.height)
        )

    def add(self, band: np.ndarray) -> None:
        self.file.write(self.sheet.samples(band, 1, zero_is_white=True).data)


class PgmWriter(Writer):
    magic, channels = b"P5", 1

    def begin(self, sheet: Sheet) -> None:
        super().begin(sheet)
        self.file.write(
            b"%s\n%s%d %d\n255\n"
            % (self.magic, _comment(sheet, self.request), sheet.width, sheet.height)
        )

    def add(self, band: np.ndarray) -> None:
        copies = self.channels if self.sheet.color == Model.GREY else 1
        self.file.write(self.sheet.colours(band).repeat(copies, axis=1).data)


class PpmWriter(PgmWriter):
    magic, channels = b"P6", 3
