"""The preview's page, in Chromium."""

import base64
import io
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from files import need, read, save
from pdfs import Pdf
from playwright.sync_api import expect, sync_playwright
from previewing import previewing
from samples import mixed

from gpuhalftone.cli import main

expect.set_options(timeout=30_000)
DROP = """([name, bytes]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([new Uint8Array(bytes)], name));
  document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""


@pytest.fixture
def page():
    need("chromium")
    source, faults = save(mixed(300, 200), "it's a photo.png"), []
    with previewing(source, "--seed", "3") as preview, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(permissions=["clipboard-read", "clipboard-write"])
        page.on("pageerror", faults.append)
        page.goto(preview.address)
        settled(page, "--seed 3")
        yield page
    assert faults == []


def settled(page, words):
    """Waits for the true dots of a command that has these words, and returns the command."""
    command = page.get_by_label("Command", exact=True)
    expect(command).to_contain_text(words)
    expect(page.locator("#coverage")).to_contain_text("%")
    expect(page.locator("#state")).to_have_text("True dots")
    return command.text_content()


def painted(page):
    """Returns the part of the canvas that the page covers."""
    link = page.evaluate("document.querySelector('canvas').toDataURL()")
    pixels = read(io.BytesIO(base64.b64decode(link.partition(",")[2])), "LA")
    return pixels[pixels[..., 1].any(axis=1)][:, pixels[..., 1].any(axis=0), 0]


def saved_by(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    download.value.save_as(path := Path("downloads", download.value.suggested_filename))
    return path


def test_the_canvas_the_command_and_the_download_agree(page):
    page.get_by_label("Gamma").fill("1.4")
    command = settled(page, "--gamma 1.4")
    assert main(shlex.split(command)[1:]) == 0
    written = Path("it's a photo-dots.tif")
    np.testing.assert_array_equal(painted(page), read(written))
    assert saved_by(page, "Download").read_bytes() == written.read_bytes()
    page.get_by_role("button", name="Copy").click()
    assert page.evaluate("navigator.clipboard.readText()") == command
    page.locator("canvas").press("+")
    np.testing.assert_array_equal(painted(page)[0, ::2], painted(page)[0, 1::2])
    assert painted(page).shape[1] == 400


def test_a_wrong_value_is_explained_beside_its_control_and_the_picture_stays(page):
    before = painted(page)
    page.get_by_label("Gamma").fill("-1")
    expect(page.locator("#message-gamma")).to_contain_text("gamma must be a number from 0.05 to 20")
    np.testing.assert_array_equal(painted(page), before)
    assert "gamma" not in settled(page, "--seed 3")
    page.get_by_label("Gamma").fill("2")
    expect(page.locator("#message-gamma")).to_be_hidden()


def test_controls_follow_the_method_and_a_preset_brings_them_back(page):
    expect(page.get_by_label("LPI")).to_be_hidden()
    page.get_by_label("Method", exact=True).select_option("clustered")
    page.get_by_label("LPI").fill("60")
    command, preset = settled(page, "--lpi 60"), saved_by(page, "Save preset")
    page.get_by_label("Method", exact=True).select_option("bayer")
    assert "lpi" not in settled(page, "bayer")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Load preset").click()
    chooser.value.set_files(preset)
    assert settled(page, "clustered") == command


def test_a_dropped_pdf_has_pages_and_plates_and_its_name_is_only_text(page):
    pdf = Pdf()
    for paint in ("0 0 0 1 k", "1 0 0 0 k"):
        pdf.page((18, 18), f"{paint} 0 0 9 18 re f")
    page.evaluate(DROP, ["a&lt b.pdf", list(Path(pdf.save()).read_bytes())])
    expect(page.get_by_role("heading")).to_have_text("a&lt b.pdf")
    page.get_by_label("Colour").select_option("cmyk")
    page.locator("#page").select_option("2")
    expect(page.locator("#coverage")).to_contain_text("C 50.0%")
    expect(page.get_by_label("Warnings")).to_contain_text("blank for M, Y, K")
    page.locator("#layer").select_option(label="K alone")
    page.wait_for_function("() => !isRefreshing")
    assert painted(page).min() == 255
    assert saved_by(page, "Download").name == "a&lt b-dots.zip"
