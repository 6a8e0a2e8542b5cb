"""Draws bands of PDF pages inside a helper process, into the memory that it shares."""

import importlib
import pickle

from gpuhalftone.formats.pdf.helpers.painting import BandToPaint, Order, Painter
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
        return self._painter.paint(BandToPaint(self._page, order.top, order.rows), pixels)
