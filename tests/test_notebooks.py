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
