"""A warning is data about a job, and reaches the caller by one channel."""

import json
import subprocess
import warnings

import pytest
from files import COMMAND, save
from pdfs import Pdf
from samples import flat

import gpuhalftone as gh

UNORDERED = "white,black,red,yellow,green,blue"
DINGBATS = (
    "<< /Type /Font /Subtype /TrueType /BaseFont /NoSuchSigns /FontDescriptor "
    "<< /Type /FontDescriptor /FontName /NoSuchSigns /Flags 4 >> >>"
)


def pdf_with_a_missing_font():
    pdf = Pdf()
    pdf.page((36, 36), "")
    pdf.page((36, 36), "BT /X 20 Tf (abc) Tj ET", Font={"X": DINGBATS})
    return pdf.save()


@pytest.mark.parametrize(
    ("make", "flags", "page", "words"),
    [
        (pdf_with_a_missing_font, [], 2, "NoSuchSigns"),
        (lambda: save(flat(9), "in.png"), ["--format=pwg"], None, "needs a resolution"),
        (
            lambda: save(flat(9), "in.png"),
            ["--format=raw", f"--palette={UNORDERED}"],
            None,
            "codes",
        ),
    ],
    ids=["font", "PWG", "raw"],
)
def test_a_batch_lists_its_warnings_again_when_it_skips(make, flags, page, words, here):
    command = [*COMMAND, "batch", name := make(), "--out-dir", "out", "--json", *flags]
    first, second = (json.loads(subprocess.check_output(command)) for _ in range(2))
    assert (second["written"], second["warnings"]) == ([], first["warnings"])
    warning = next(each for each in first["warnings"] if words in each["text"])
    assert (warning["file"], warning["page"]) == (str(here / name), page)


def test_every_call_warns_and_at_the_callers_line():
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("default")
        for _ in range(3):
            gh.convert(save(flat(9), "in.png"), "out.pwg")
    assert [(each.filename, str(each.message.file)) for each in said] == [(__file__, "in.png")] * 3
