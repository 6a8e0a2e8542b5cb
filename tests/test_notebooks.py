import shutil
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"


@pytest.mark.parametrize("name", sorted(path.name for path in FOLDER.glob("*.ipynb")))
def test_a_notebook_runs_at_a_small_size(name, tmp_path, monkeypatch):
    monkeypatch.setenv("GPUHALFTONE_QUICK", "1")
    monkeypatch.delenv("GPUHALFTONE_IMAGES", raising=False)
    shutil.copy(FOLDER / "common.py", tmp_path)
    notebook = nbformat.read(FOLDER / name, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    assert notebook.cells[-1].outputs


def test_a_step_that_hangs_is_stopped_and_reported(here):
    cell = nbformat.read(FOLDER / "gpu-benchmark.ipynb", as_version=4).cells[1].source
    names = {}
    exec(cell[: cell.index("def python(")], names)
    names["run"](sys.executable, "-c", "print('begun'); import time; time.sleep(600)", seconds=2)
    assert "begun\n[exit status none: it was stopped" in Path("gpu-report.txt").read_text()


@pytest.mark.parametrize(
    "banner", ["CUDA Version: 13.0", "KMD Version: 610  CUDA UMD Version: 13.3"]
)
def test_the_banner_of_any_driver_picks_the_extra(banner):
    cell = nbformat.read(FOLDER / "gpu-benchmark.ipynb", as_version=4).cells[1].source
    names = {}
    exec(cell[: cell.index("extras = ")], names)
    names |= {"HAS_GPU": True, "find_spec": lambda name: None}
    names["run"] = lambda *command: "8.6" if command[1:] else banner
    assert names["cuda_extra"]() == ["cuda13"]
