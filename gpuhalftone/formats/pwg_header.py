"""The header of a page of PWG or CUPS raster."""

import numpy as np

# Colour spaces.
GREY = 0
RGB = 1
BLACK = 3  # in which 1 is ink
CMYK = 6
SGRAY = 18
SRGB = 19
ADOBE_RGB = 20

_FIELDS = {
    "mark": ("S64", 0),
    "media_colour": ("S64", 64),
    "media_type": ("S64", 128),
    "content": ("S64", 192),
    "cut": ("u4", 268),
    "duplex": ("u4", 272),
    "dpi": ("2u4", 276),
    "leading_edge": ("u4", 308),
    "tray": ("u4", 324),
    "media_weight": ("u4", 328),
    "copies": ("u4", 340),
    "points": ("2u4", 352),
    "tumble": ("u4", 368),
    "width": ("u4", 372),
    "height": ("u4", 376),
    "colour_bits": ("u4", 384),
    "pixel_bits": ("u4", 388),
    "line_bytes": ("u4", 392),
    "order": ("u4", 396),
    "space": ("u4", 400),
    "colours": ("u4", 420),
    "feed_directions": ("2i4", 456),
    "quality": ("u4", 484),
    "paper": ("S64", 1732),
}
HEADER = np.dtype(
    {
        "names": list(_FIELDS),
        "formats": [format for format, _ in _FIELDS.values()],
        "offsets": [offset for _, offset in _FIELDS.values()],
        "itemsize": 1796,
    }
)
FIRST_VERSION_BYTES = 420
PWG_MARK = b"PwgRaster"
TICKET = ("media_colour", "media_type", "media_weight", "duplex", "tumble", "cut", "copies")
"""What a page asks of the printer, which an output keeps."""
PWG_TICKET = (
    *TICKET,
    "content",
    "leading_edge",
    "tray",
    "quality",
    "feed_directions",
    "points",
    "paper",
)
"""In CUPS raster, each driver gives these further fields a meaning of its own."""
