"""The preview lets no one else in, and leaves nothing behind."""

import importlib.util
from pathlib import Path

import pikepdf
import psutil
import pytest
from files import listing, save
from pdfs import one_page
from previewing import previewing
from samples import mixed

from gpuhalftone.cli import main
from gpuhalftone.preview.shelf import MOST_BYTES


@pytest.fixture
def preview():
    with previewing(save(mixed(64, 64), "in.png")) as running:
        yield running


def test_only_its_own_page_is_answered(preview):
    (listening,) = (each for each in psutil.net_connections() if each.pid == preview.process.pid)
    assert preview.address.startswith(f"http://127.0.0.1:{listening.laddr.port}/?token=")
    assert listening.laddr.ip == "127.0.0.1"
    for action, body in ("", None), ("static/page.js", None), ("check", {}):
        assert preview.ask(action, body)[0] == 200
        for token in ("", "wrong", "é"):
            assert preview.ask(action, body, token=token)[0] == 403
        for headers in (
            {"Host": "example.test"},
            {"Origin": "http://example.test"},
            {"Origin": "null"},
        ):
            assert preview.ask(action, body, headers)[0] == 403


def test_the_page_cannot_name_a_path(preview):
    for name, text in {
        "curve": "50,30",
        "palette": "#000000\n#ffffff",
        "matrix": "0 1",
        "preset": "",
    }.items():
        Path(name).write_text(text)
        for path in (name, str(Path(name).absolute())):
            method = {"method": "matrix"} if name == "matrix" else {}
            assert preview.ask("check", {name: path, **method})[0] == 400
    for name in ("profile", "printer", "curve"):
        assert "has not been uploaded" in preview.data("check", {name: "in.png"})["error"]
    assert preview.ask("check", {"curve": {"K": "curve"}})[0] == 400


def test_an_upload_has_a_limit_and_no_say_in_where_it_goes(preview):
    label = preview.data("upload", b"50,30", **{"for": "curve", "name": "../../c.csv"})["label"]
    assert [len(path.parts) for path in Path().rglob("c.csv")] == [4]
    assert preview.data("check", {"curve": label})["command"].endswith("--curve c.csv")
    too_large = bytes(MOST_BYTES["other"] + 1)
    assert "32 MB" in preview.data("upload", too_large, **{"for": "curve", "name": "big"})["error"]
    said = preview.data("upload", b"words", **{"for": "source", "name": "a.png"})["error"]
    assert said.startswith("a.png: ")
    assert preview.data("check", {})["file"] == "in.png"


def test_a_password_is_never_shown_and_ctrl_c_leaves_nothing():
    with pikepdf.open(one_page((72, 72), "0 0 36 72 re f")) as pdf:
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="sesame", owner="sesame"))
    with previewing("locked.pdf", "--password", "sesame", "--threads", "2") as preview:
        for action, body in ("setup", None), ("check", {}), ("preset", {"password": "sesame"}):
            status, said = preview.ask(action, body)
            assert (status, b"sesame" in said) == (200, False)
        preview.ask("upload", Path("locked.pdf").read_bytes(), **{"for": "source", "name": "b.pdf"})
        assert "password" in preview.data("check", {})["error"]
        assert "sesame" not in preview.data("check", {"password": "sesame"})["command"]
        assert preview.view({"password": "sesame"}, 0, 0, 600, 9).mean() == 127.5
        helpers = psutil.Process(preview.process.pid).children(recursive=True)
        assert listing("temporary")
    assert (preview.process.returncode, listing("temporary")) == (0, [])
    assert psutil.wait_procs(helpers, timeout=10)[1] == []


def test_bad_options_and_a_missing_extra_are_said_before_it_listens(capsys, monkeypatch):
    assert main(["preview", save(mixed(8, 8), "in.png"), "--gamma", "0"]) == 2
    assert main(["preview", "missing.png"]) == 1
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(["preview", "in.png"]) == 1
    said = capsys.readouterr()
    assert (said.out, 'pip install "gpuhalftone[preview]"' in said.err) == ("", True)
