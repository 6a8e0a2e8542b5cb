"""PDF files that are locked, mended or past a limit, and the processes that draw them."""

import base64
import io
import os
import signal
import subprocess
import sys
import time
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import pikepdf
import psutil
import pytest
from files import COMMAND, dots_of, read
from pdfs import Pdf, one_page
from PIL import Image
from samples import noise

import gpuhalftone as gh
from gpuhalftone.formats.pdf.inspect import limits
from gpuhalftone.formats.pdf.inspect.survey import survey
from gpuhalftone.formats.pdf.rewrite.page_copy import copy_of
from gpuhalftone.formats.pdf.space import Box, View

SECRET = "open sesame"


def half_inked():
    return Path(one_page((72, 36), "0 0 36 36 re f"))


def without_ending():
    data = half_inked().read_bytes()
    return data[: data.index(b"xref")]


@pytest.mark.parametrize("ending", [b"", b"trailer << /Root 1 0 R >>\n", b"xref\n0 5\n00000"])
def test_a_file_that_lacks_only_its_cross_reference(renderer, ending):
    Path("in.pdf").write_bytes(without_ending() + ending)
    assert dots_of("in.pdf", renderer=renderer).mean() == pytest.approx(127.5, abs=0.5)


def test_a_file_that_has_lost_content_is_refused_wherever_it_is_cut():
    data = without_ending()
    for end in range(20, data.rindex(b"endobj")):
        Path("in.pdf").write_bytes(data[:end])
        with pytest.raises(gh.FileError, match="truncated"):
            dots_of("in.pdf")


def test_an_update_that_is_cut_short_is_refused():
    path = half_inked()
    path.write_bytes(path.read_bytes() + b"9 0 obj << >> endobj\n")
    with pytest.raises(gh.FileError, match="truncated"):
        dots_of(path)


def locked():
    with pikepdf.open(half_inked()) as pdf:
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user=SECRET, owner="other"))
    return "locked.pdf"


def test_a_password_opens_a_file_and_reaches_no_child(renderer, monkeypatch):
    started, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess,
        "Popen",
        lambda *given, **how: started.append((given, how)) or start(*given, **how),
    )
    assert dots_of(locked(), password=SECRET, renderer=renderer).mean() == pytest.approx(
        127.5, abs=0.5
    )
    monkeypatch.setenv("GPUHALFTONE_PASSWORD", SECRET)
    assert dots_of(locked(), renderer=renderer).mean() == pytest.approx(127.5, abs=0.5)
    assert all("env" in how for _, how in started)
    assert SECRET not in repr(started)


@pytest.mark.parametrize(("password", "message"), [(None, "needs a password"), ("no", "is wrong")])
def test_a_missing_or_wrong_password(password, message):
    with pytest.raises(gh.FileError, match=message):
        dots_of(locked(), password=password)


def test_a_batch_records_the_renderer_and_not_the_password(only_renderers, monkeypatch):
    def written(**options):
        return len(gh.batch(name, "out", dpi=72, **options).written)

    name = locked()
    assert [written(password=SECRET), written(password="other")] == [1, 0]
    assert SECRET not in Path("out/.gpuhalftone/records.jsonl").read_text()
    only_renderers("pdfium")
    assert written(password=SECRET) == 1


def calling(depth, times, kind="form"):
    pdf = Pdf()
    pattern = "/PatternType 1 /PaintType 1 /TilingType 1 /XStep 9 /YStep 9"
    content, resources = "0 0 9 9 re f", {}
    for _ in range(depth):
        child = pdf.form(content, (9, 9), pattern if kind == "pattern" else "")
        child.Resources = {f"/{key}": {"/X": each["X"]} for key, each in resources.items()}
        if kind == "pattern":
            del child.Subtype
            content, resources = (
                "/Pattern cs /X scn " + "0 0 9 9 re f " * times,
                {"Pattern": {"X": child}},
            )
        else:
            content, resources = "/X Do " * times, {"XObject": {"X": child}}
    pdf.page((9, 9), content, **resources)
    return pdf.save()


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ((9, 10), "more than 5,000,000 times"),
        ((12, 10, "pattern"), "more than 5,000,000 times"),
        ((61, 1), "more than 60 deep"),
        ((3000, 1), "more than 60 deep"),
    ],
)
def test_forms_past_the_limits(shape, message):
    with pytest.raises(gh.LimitError, match=f"in.pdf: page 1: .*{message}"):
        dots_of(calling(*shape))


def test_many_symbols_are_within_the_limits(renderer):
    assert not dots_of(calling(2, 100), dpi=72, renderer=renderer).any()


def _deflated_spaces(megabytes):
    packer = zlib.compressobj()
    first, again = (packer.compress(b" " * 10**6) + packer.flush(zlib.Z_FULL_FLUSH) for _ in "12")
    return first + again * (megabytes - 1)


@pytest.mark.parametrize("place", ["content", "twice", "repeated", "font", "picture"])
def test_what_inflates_past_the_limit_is_refused_and_never_held(place, monkeypatch):
    pdf, bomb = Pdf(), _deflated_spaces(3000)
    page = pdf.page((9, 9), "/I Do BT /F 9 Tf ET", XObject={"I": pdf.picture(noise(2, 2))})
    stream = pdf.stream(bomb, "/Filter /FlateDecode")
    if place == "twice":
        page.Contents = pdf.stream(zlib.compress(bomb), "/Filter [/FlateDecode /FlateDecode]")
    elif place == "repeated":
        monkeypatch.setattr("gpuhalftone.formats.pdf.inspect.contents.MOST_STREAM_BYTES", 10**7)
        page.Contents = [pdf.stream(zlib.compress(b" " * 10**6), "/Filter /FlateDecode")] * 3000
    elif place == "font":
        page.Resources.Font.F.FontDescriptor = {"/FontFile": stream}
    elif place == "picture":
        page.Resources.XObject.I.write(bomb, filter=pikepdf.Name.FlateDecode)
    else:
        page.Contents = stream
    pdf.file.save(
        "in.pdf", stream_decode_level=pikepdf.StreamDecodeLevel.none, compress_streams=False
    )
    tracemalloc.start()
    try:
        with pytest.raises(gh.LimitError, match=r"page 1: .* inflates"):
            dots_of("in.pdf")
        assert tracemalloc.get_traced_memory()[1] < 10**8
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(("coding", "name"), [("tiff_lzw", "LZW"), ("packbits", "RunLength")])
def test_decoded_sizes_are_those_of_libtiff(coding, name):
    pixels = noise(300, 200) // 64 * np.tri(300, 200, dtype=np.uint8)
    Image.fromarray(pixels).save(file := io.BytesIO(), "TIFF", compression=coding, strip_size=10**6)
    tags, pdf = Image.open(file).tag_v2, Pdf()
    stream = pdf.stream(file.getvalue()[tags[273][0] :][: tags[279][0]], f"/Filter /{name}Decode")
    assert limits.decoded_size(stream, 10**9) == pixels.size


@pytest.mark.parametrize("is_spelled", [False, True])
@pytest.mark.parametrize("has_checksum", [False, True])
def test_content_is_read_whole_up_to_the_limit_and_refused_past_it(is_spelled, has_checksum):
    content = b"".join(b"%d 0 1 1 re f\n" % place for place in range(9000))
    data, filters = zlib.compress(content)[: None if has_checksum else -4], "/FlateDecode"
    if is_spelled:
        data, filters = base64.a85encode(data, wrapcol=72) + b"~>", "/ASCII85Decode /FlateDecode"
    pdf = Pdf()
    stream = pdf.stream(data, f"/Filter [{filters}]")
    assert limits.read_within(stream, len(content)) == content
    with pytest.raises(gh.LimitError):
        limits.read_within(stream, len(content) - 1)


def test_mupdf_lets_go_of_each_scan_and_keeps_a_picture_that_pages_share(only_renderers):
    only_renderers("mupdf")

    def growth(is_shared):
        pdf, held = Pdf(), {}
        scan = np.tile(noise(100, 2000), (20, 1))
        first = pdf.picture(scan, jpeg=True)
        for _ in range(8):
            picture = first if is_shared else pdf.picture(scan, jpeg=True)
            pdf.page((240, 240), "240 0 0 240 0 0 cm /I Do 0 0 9 9 re f", XObject={"I": picture})
        checked = {}
        for _ in range(2):  # since a job may look at a page again
            reuses = [survey(page.obj, checked).reuses_pictures for page in pdf.file.pages]
            assert reuses == [False] + [is_shared] * 7

        def measure(page, *rows):
            helpers = psutil.Process().children()
            held[page] = sum(each.memory_info().rss for each in helpers)

        gh.convert(pdf.save(), "out.tif", method="bayer", dpi=600, threads=1, progress=measure)
        return held[8] - held[2]

    assert growth(is_shared=True) < 8e6
    assert growth(is_shared=False) < 8e6


def test_a_copy_of_an_encrypted_page_is_never_a_file(renderer, monkeypatch):
    Path("temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(Path("temporary").absolute()))
    seen = []

    def look(*_):
        seen.append([path.name for path in Path("temporary").rglob("*.pdf")])

    dots_of(locked(), password=SECRET, renderer=renderer, progress=look)
    assert seen and not any(seen)


def test_a_copy_of_a_page_does_not_grow_with_the_file():
    def size_of_copy(pages):
        pdf = Pdf()
        forms = {f"/X{at}": pdf.form(f"{at} 0 9 9 re f", (50, 50)) for at in range(pages)}
        shared = pdf.file.make_indirect(pikepdf.Dictionary(XObject=forms))
        for at in range(pages):
            page = pdf.page((50, 50), f"/X{at} Do")
            page.Resources = shared
            pdf.annotate(page, "/Subtype /Widget /FT /Tx /Rect [0 0 20 9] /DA (/F 9 Tf) /V (a)")
        pdf.file.Root.AcroForm.DR.XObject = shared.XObject
        first = pdf.file.pages[0].obj
        view = View(Box(0, 0, 50, 50), 0, 50, 50)
        copy = copy_of(pdf.file, first, survey(first, {}), view, [])
        with pikepdf.open(io.BytesIO(copy)) as opened:
            assert "/F" in opened.Root.AcroForm.DR.Font
        return len(copy)

    assert size_of_copy(200) == size_of_copy(2)


def test_helpers_work_when_python_prints_as_it_starts(renderer):
    Path("site").mkdir()
    Path("site/sitecustomize.py").write_text("print('Welcome', flush=True)")
    command = [*COMMAND, "convert", half_inked(), "out.png", "--dpi", "6000", "--threads", "2"]
    environment = os.environ | {"PYTHONPATH": "site"}
    subprocess.run(
        [*command, "--renderer", renderer, "--method", "bayer"], env=environment, check=True
    )
    assert read("out.png").mean() == pytest.approx(127.5, abs=0.1)


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_busy_renderer_ends_when_its_parent_is_killed(renderer):
    one_page(
        (600, 600), "/G gs " + "0 0 m 600 9 l 9 600 l f " * 200_000, ExtGState={"G": "<< /ca .5 >>"}
    )
    command = [*COMMAND, "convert", "in.pdf", "out.tif", "--threads", "2", "--renderer", renderer]
    with psutil.Popen(command, env=os.environ | {"TMPDIR": str(Path.cwd())}) as process:
        while not any(child.cpu_times().user > 0.7 for child in process.children()):
            assert process.poll() is None
            time.sleep(0.05)
        children = process.children()
        process.send_signal(signal.SIGKILL)
    deadline = time.monotonic() + 20
    while any(map(_is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    survivors = list(filter(_is_alive, children))
    for survivor in survivors:
        survivor.kill()
    assert not survivors


def test_mupdf_is_imported_only_where_it_draws_and_no_process_is_left(only_renderers):
    only_renderers("mupdf")
    script = (
        "import sys, psutil, gpuhalftone as gh; gh.convert('in.pdf', 'out.png', renderer='mupdf'); "
        "print('pymupdf' in sys.modules, psutil.Process().children())"
    )
    half_inked()
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False []\n"


def test_a_renderer_works_where_helpers_cannot_be_started(renderer, monkeypatch):
    wanted = dots_of(
        one_page((72, 36), "0 0 0 1 k BT /F 30 Tf 4 4 Td (dots) Tj ET"), renderer=renderer
    )
    monkeypatch.setattr("gpuhalftone.formats.pdf.helpers.helper.CAN_START", False)
    np.testing.assert_array_equal(dots_of("in.pdf", renderer=renderer), wanted)
