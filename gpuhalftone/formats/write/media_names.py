"""The self-describing names that PWG 5101.1 gives to sizes of paper."""

from collections.abc import Sequence

from gpuhalftone.pages.lengths import MM_PER_INCH, PAPERS, paper_size

STANDARD_NAMES = (
    *(f"iso_{name}_{size}" for name, size in PAPERS.items() if size.endswith("mm")),
    "jis_b5_182x257mm",
    "jpn_hagaki_100x148mm",
    "na_5x7_5x7in",
    "na_arch-b_12x18in",
    "na_executive_7.25x10.5in",
    "na_foolscap_8.5x13in",
    "na_govt-letter_8x10in",
    "na_index-3x5_3x5in",
    "na_index-4x6_4x6in",
    "na_index-5x8_5x8in",
    "na_invoice_5.5x8.5in",
    "na_ledger_11x17in",
    "na_legal_8.5x14in",
    "na_letter_8.5x11in",
    "na_super-b_13x19in",
    "om_small-photo_100x150mm",
)
SLACK_INCHES = 0.02
"""PDF rounds sizes to points, and we round them to pixels."""


def media_name(width: int, height: int, dpi: Sequence[float]) -> str:
    """Returns the standard name of a sheet's size.

    A name gives the short side first, whichever way the page lies.
    """
    short, long = sorted((width / dpi[0], height / dpi[1]))
    for name in STANDARD_NAMES:
        across, down = (side.pixels(1) for side in paper_size(name.rpartition("_")[2]))
        if max(abs(across - short), abs(down - long)) <= SLACK_INCHES:
            return name
    if all(abs(side - round(side * 4) / 4) < 1 / max(dpi) for side in (short, long)):
        size = f"{round(short * 4) / 4:g}x{round(long * 4) / 4:g}in"
    else:
        size = f"{round(short * MM_PER_INCH, 1):g}x{round(long * MM_PER_INCH, 1):g}mm"
    return f"custom_{size}_{size}"
