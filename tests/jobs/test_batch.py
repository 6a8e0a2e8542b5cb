import json
import os
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
from files import listing, read, save
from PIL import Image
from samples import flat, mixed

import gpuhalftone as gh
from gpuhalftone.cli import main
from gpuhalftone.jobs import local, records

GREY = mixed(40, 50)


def names(paths):
    return sorted(path.relative_to(Path("out").resolve()).as_posix() for path in paths)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).glob("*.tif")}


def test_files_folders_pages_plates_and_failures(capsys):
    Path("in/deep").mkdir(parents=True)
    save(GREY, "in/{page}.png")
    save(GREY, "in/deep/no extension", format="png")
    save(GREY, "in/book.tif", save_all=True, append_images=[Image.fromarray(GREY.T)])
    Image.new("CMYK", (9, 9)).save("ad.jpg")
    Path("in/notes.txt").write_text("not a page")
    Path("in/empty.png").touch()
    Path("in/cut.png").write_bytes(Path("in/{page}.png").read_bytes()[:-300])

    assert (
        main(
            [
                "batch",
                "in",
                "ad.jpg",
                "missing.tif",
                "--out-dir",
                "out",
                "--method",
                "jarvis",
                "--json",
            ]
        )
        == 1
    )
    printed = capsys.readouterr()
    result = json.loads(printed.out)
    plates = [f"ad-{ink}.tif" for ink in "CKMY"]
    assert names(map(Path, result["written"])) == [
        *plates,
        "book-1.tif",
        "book-2.tif",
        "deep/no extension.tif",
        "{page}.tif",
    ]
    assert [Path(failure["source"]).name for failure in result["failed"]] == [
        "cut.png",
        "empty.png",
        "missing.tif",
    ]
    assert all(Path(failure["source"]).name in printed.err for failure in result["failed"])
    np.testing.assert_array_equal(read("out/book-2.tif"), gh.halftone(GREY.T, "jarvis"))
    assert listing("out/.gpuhalftone") == ["records.jsonl"]


def test_a_second_run_redoes_only_what_changed():
    sources = [save(GREY, f"{name}.pgm") for name in "abcd"]
    Path("curve").write_text("50,40")

    def redone(**options):
        return names(gh.batch(sources, "out", curve="curve", **options).written)

    assert len(redone()) == 4
    assert redone(threads=1, backend="numpy", refine=2) == []
    save(~GREY, "a.pgm")
    Path("out/b.tif").unlink()
    os.truncate("out/c.tif", 50)
    Path("d.pgm").touch()
    assert redone() == ["a.tif", "b.tif", "c.tif"]
    assert len(redone(seed=1)) == 4
    Path("curve").write_text("50,41")
    assert len(redone(seed=1)) == 4


def test_outputs_inside_the_input_folder_are_not_inputs():
    save(GREY, "a.png")
    for out_dir in ("out", "."):
        assert [len(gh.batch(".", out_dir).written) for _ in range(2)] == [1, 0]
        shutil.rmtree("out", ignore_errors=True)


def test_version_1_records_open_and_a_torn_line_is_dropped():
    Path("out/.gpuhalftone").mkdir(parents=True)
    Path("out/a.tif").write_bytes(b"abc")
    digest = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    whole = f'{{"version": 1, "key": "k", "outputs": {{"a.tif": "{digest}"}}}}\n'
    Path("out/.gpuhalftone/records.jsonl").write_text(whole + '{"version": 1, "ke')
    assert records.Records(Path("out")).is_finished("k", [Path("out/a.tif")])
    assert Path("out/.gpuhalftone/records.jsonl").read_text() == whole


@pytest.mark.parametrize("rival", ["a.pgm", "A.png", "a-2.png"])
def test_two_inputs_with_one_name_are_refused_before_any_work(rival):
    save(GREY, "a.tif", save_all=True, append_images=[Image.fromarray(GREY)] * (rival == "a-2.png"))
    with pytest.raises(gh.OptionError, match=f"a.tif and .*{re.escape(rival)} would both"):
        gh.batch(["a.tif", save(GREY, rival)], "out")
    assert not Path("out").exists()


def test_an_input_is_never_an_output():
    with pytest.raises(gh.OptionError, match="is an input"):
        gh.batch([save(GREY, "a.tif")], ".")


def test_cores_and_gpus_are_shared_out_once():
    assert local.share_out(100, 4, ["0", "1"], 99) == [("0", 1), ("1", 1), ("", 1), ("", 1)]
    assert local.share_out(3, 8, [], 99) == [("", 3), ("", 3), ("", 2)]
    assert local.share_out(100, 8, ["5"], 1) == [("5", 8)]


@pytest.fixture
def pages():
    return [save(mixed(900, 900, seed), f"{seed}.pgm") for seed in range(16)]


def test_a_local_worker_that_dies_costs_one_page_at_most(pages):
    def kill_a_worker(done, total):
        if done == 3:
            workers = [
                each
                for each in psutil.Process().children()
                if "LokyProcess" in " ".join(each.cmdline())
            ]
            workers[0].kill()

    result = gh.batch(pages, "out", threads=2, progress=kill_a_worker)
    assert len(result.failed) <= 1
    assert len(result.written) + len(result.failed) == 16
    assert len(gh.batch(pages, "out").written) == len(result.failed)


def test_a_cluster_that_loses_a_worker_gives_the_same_files(pages):
    from distributed import Client, LocalCluster

    Path("bad.pgm").write_bytes(b"P5 2 2 3\n\0\0\0\x09")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "n_workers": 2,
        "threads_per_worker": 1,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        victims = list(client.run(os.getpid).values())

        def kill_a_worker(done, total):
            if done == 3:
                os.kill(victims[0], signal.SIGKILL)

        result = gh.batch(
            [*pages, "bad.pgm"], "out", scheduler=cluster.scheduler_address, progress=kill_a_worker
        )
    assert [failure.source.name for failure in result.failed] == ["bad.pgm"]
    Path("alone").mkdir()
    for page in pages:
        gh.convert(page, Path("alone", page).with_suffix(".tif"))
    assert contents("out") == contents("alone")
    assert listing("out/.gpuhalftone") == ["records.jsonl"]


def test_the_outputs_of_other_batches_are_not_searched_unless_named():
    Path("jobs").mkdir()
    save(flat(90), "jobs/a.png")
    assert [len(gh.batch("jobs", f"jobs/{name}").written) for name in "ab"] == [1, 1]
    assert len(gh.batch("jobs/a", "again").written) == 1


@pytest.mark.parametrize("records", ["new", "old"])
def test_pages_that_a_shorter_file_leaves_behind_are_named_and_kept(records):
    def replace_with(count):
        pages = [Image.new("L", (9, 9), 50 * count)] * count
        pages[0].save("doc.tif", save_all=True, append_images=pages[1:])

    replace_with(4)
    gh.batch(["doc.tif", save(flat(9), "other.png")], "out")
    assert gh.batch("doc.tif", "out", pages="2").warnings == []
    if records == "old":
        path = Path("out/.gpuhalftone/records.jsonl")
        path.write_text(re.sub(r', "source": [^]]*]', "", path.read_text()))
    for count, left in (
        (2, "doc-3.tif, doc-4.tif"),
        (1, "doc-3.tif, doc-4.tif, doc-1.tif, doc-2.tif"),
    ):
        replace_with(count)
        with pytest.warns(gh.HalftoneWarning, match="an earlier run left"):
            (warning,) = gh.batch("doc.tif", "out").warnings
        assert set(re.findall(r"doc-\d.tif", warning.text)) == set(left.split(", "))
    assert Path("out/doc-4.tif").exists()


def test_a_pattern_that_the_shell_left_is_expanded():
    for name in ("a[1]-C", "a[1]-K", "b"):
        save(flat(90), f"{name}.png")
    assert main(["batch", "a[1]-?.png", "--out-dir", "out"]) == 0
    assert listing("out") == [".gpuhalftone", "a[1]-C.tif", "a[1]-K.tif"]
    assert main(["proof", "out/*.tif", "--out", "proof.png"]) == 0
