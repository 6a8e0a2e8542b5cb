"""Settles a page's optional content, so that a renderer meets only layers that are on or off."""

import pikepdf
from pikepdf import Dictionary, Name, Object

from gpuhalftone.formats.pdf.inspect.contents import Content, Missing, dictionary, walk
from gpuhalftone.formats.pdf.inspect.layers import Layers, is_layer


def settle_layers(pdf: pikepdf.Pdf) -> None:
    """Puts all that is printed on one layer, and all that is not on another."""
    layers = Layers(pdf.Root)
    off, on = (pdf.make_indirect(Dictionary(Type=Name.OCG, Name=name)) for name in ("Off", "On"))

    def settle(holder: Object, key: str) -> None:
        if is_layer(holder.get(key)) and holder[key].objgen not in (on.objgen, off.objgen):
            holder[key] = on if layers.prints(holder[key]) else off

    for item in list(walk(pdf.pages[0].obj)):
        if isinstance(item, Content):
            properties = dictionary(item.resources, "/Properties")
            for name in list(properties.keys()):
                settle(properties, name)
        elif not isinstance(item, Missing | pikepdf.Array):
            settle(item, "/OC")
    pdf.Root.OCProperties = {"/OCGs": [on, off], "/D": {"/ON": [on], "/OFF": [off]}}
