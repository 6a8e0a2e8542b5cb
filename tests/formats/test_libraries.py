"""What we rely on that our libraries do not promise. A failure here means that one has changed."""

import inspect
import re
import struct
from pathlib import Path

import numpy as np
import pytest
from files import read, save, tones_of
from PIL import Image
from samples import mixed

import gpuhalftone as gh
from gpuhalftone.formats.read import by_vips

GREY = mixed(64, 48)


def test_pillow_still_checks_its_limit_in_the_method_that_we_replace(monkeypatch):
    assert list(inspect.signature(Image.Image._crop).parameters) == ["self", "im", "box"]
    frames = [Image.fromarray(each) for each in (GREY, ~GREY, GREY // 2)]
    frames[0].save("in.png", save_all=True, append_images=frames[1:], blend=1)
    with Image.open("in.png") as plain:
        monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
        with pytest.raises(Image.DecompressionBombError):
            plain.seek(2)
    gh.convert("in.png", "out.bin", pages=3, levels=256, color="gray")
    assert Path("out.bin").read_bytes() == (GREY // 2).tobytes()


QUIRKS = {
    "extraneous bytes": lambda data, scan: data[:scan] + b"\1\2\3" + data[scan:],
    "Invalid SOS parameters": lambda data, scan: data[: scan + 7] + bytes(3) + data[scan + 10 :],
    "unknown JFIF revision": lambda data, scan: data[:11] + b"\7" + data[12:],
}


@pytest.fixture
def heard(monkeypatch):
    """All that libvips says."""
    said, check = [], by_vips.Decoder._check
    monkeypatch.setattr(
        by_vips.Decoder, "_check", lambda self, lines: (said.extend(lines), check(self, lines))
    )
    return said


@pytest.mark.parametrize("words", QUIRKS)
def test_libvips_still_words_a_harmless_quirk_as_we_expect(words, heard):
    data = Path(save(GREY, "good.jpg")).read_bytes()
    Path("in.jpg").write_bytes(QUIRKS[words](data, data.index(b"\xff\xda")))
    found = np.vstack(list(by_vips.Decoder(Path("in.jpg"), "jpeg").strips()))[..., 0]
    assert any(words in line and re.search(by_vips.HARMLESS, line) for line in heard), heard
    np.testing.assert_allclose(found, read("good.jpg"), atol=1)


@pytest.mark.parametrize(
    ("kind", "words"), [("jpeg", "(?i:premature end)"), ("png", "(?i:data|end)")]
)
def test_libvips_still_words_lost_pixels_as_no_harmless_quirk(kind, words):
    path = Path(save(GREY, f"in.{kind}"))
    path.write_bytes(path.read_bytes()[:-400])
    with pytest.raises(gh.HalftoneError, match=f"cannot be read whole: .*{words}"):
        list(by_vips.Decoder(path, kind).strips())


@pytest.mark.filterwarnings("ignore::gpuhalftone.HalftoneWarning")
@pytest.mark.parametrize("name", ["in.tif", "in.png", "in.gif", "in.bmp", "in.jpg", "in.webp"])
def test_a_damaged_file_is_never_taken_for_a_bug(name):
    data, chance = Path(save(GREY[:9, :9], name)).read_bytes(), np.random.default_rng(0)
    refused = 0
    for place in range(min(len(data), 130)):
        value = struct.pack("B", chance.choice([0, 1, 255]))
        Path("damaged").write_bytes(data[:place] + value + data[place + 1 :])
        try:
            tones_of("damaged", max_pixels=10_000)
        except (gh.FileError, gh.LimitError, gh.ImageError):
            refused += 1
    assert refused > 3
