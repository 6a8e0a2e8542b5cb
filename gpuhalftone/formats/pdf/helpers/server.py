"""Draws bands of PDF pages inside a helper process, into the memory that it shares."""

import importlib
import pickle
from functools import partial

from gpuhalftone.formats.pdf.helpers.painting import BandToPaint, Order, Painter, Sharing
from gpuhalftone.system.helper_main import Slot, map_slot


class Server:
    def __init__(self, renderer_package: str, memory: int) -> None:
        module = importlib.import_module(f"{renderer_package}.painter")
        self._painter: Painter = module.Painter(owns_process=True)
        self._memory, self._mapped = memory, dict[Slot, memoryview]()

    def answer(self, order: Order) -> list[str]:
        """Draws a band, and returns its warnings."""
        if order.slot not in self._mapped:
            self._mapped[order.slot] = memoryview(map_slot(self._memory, order.slot))
        pixels = self._mapped[order.slot]
        if order.page_bytes:
            self._page = pickle.loads(pixels[: order.page_bytes])
        band = BandToPaint(self._page, order.top, order.rows)
        if order.sharing:
            return self._shared(band, pixels, order.sharing)
        return self._painter.paint(band, pixels)

    def _shared(self, whole: BandToPaint, pixels: memoryview, sharing: Sharing) -> list[str]:
        """Draws a page in bands, which copies of us take in turn once one row has had it parsed."""
        from gpuhalftone.system.forks import side_by_side

        def paint(tops: range, rows: int) -> list[str]:
            notes = []
            for top in tops:
                band = whole._replace(top=top, rows=min(rows, whole.rows - top))
                notes += self._painter.paint(band, pixels[top * whole.bytes // whole.rows :])
            return notes

        count, rows = sharing
        notes = paint(range(1), 1) if count > 1 else []
        tops = range(0, whole.rows, rows)
        tasks = [partial(paint, tops[turn::count], rows) for turn in range(count)]
        return notes + [note for each in side_by_side(tasks) for note in each]
