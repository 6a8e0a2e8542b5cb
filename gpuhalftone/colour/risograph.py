"""The usual risograph inks, by name.

The colours are those that the Stencil wiki lists, at stencil.wiki/colors. They are approximations
for a screen, and none was measured here.
"""

import re

RISOGRAPH_INKS = {
    "Apricot": "#f6a04d", "Aqua": "#5ec8e5", "Black": "#000000", "Blue": "#0078bf",
    "Brick": "#a75154", "Bright Red": "#f15060", "Brown": "#925f52", "Bubble Gum": "#f984ca",
    "Burgundy": "#914e72", "Charcoal": "#70747c", "Copper": "#bd6439", "Coral": "#ff8e91",
    "Cornflower": "#62a8e5", "Crimson": "#e45d50", "Federal Blue": "#3d5588",
    "Flat Gold": "#bb8b41", "Fluorescent Green": "#44d62c", "Fluorescent Orange": "#ff7477",
    "Fluorescent Pink": "#ff48b0", "Fluorescent Red": "#ff4c65", "Fluorescent Yellow": "#ffe916",
    "Green": "#00a95c", "Hunter Green": "#407060", "Indigo": "#484d7a", "Kelly Green": "#67b346",
    "Lake": "#235ba8", "Light Gray": "#88898a", "Light Lime": "#e3ed55", "Light Teal": "#009da5",
    "Medium Blue": "#3255a4", "Melon": "#ffae3b", "Metallic Gold": "#ac936e", "Mint": "#82d8d5",
    "Moss": "#68724d", "Orange": "#ff6c2f", "Orchid": "#aa60bf", "Purple": "#765ba7",
    "Red": "#ff665e", "Scarlet": "#f65058", "Sea Foam": "#62c2b1", "Sky Blue": "#4982cf",
    "Sunflower": "#ffb511", "Teal": "#00838a", "Turquoise": "#00aa93", "Violet": "#9d7ad2",
    "White": "#ffffff", "Yellow": "#ffe800",
}  # fmt: skip


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower()).replace("grey", "gray")


def risograph_colour(name: str) -> str | None:
    """Returns the colour of a named ink, whatever its case and its spaces."""
    return {_plain(known): colour for known, colour in RISOGRAPH_INKS.items()}.get(_plain(name))
