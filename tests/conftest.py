import functools
import shutil
import sys
from collections import Counter
from pathlib import Path

import pytest
from files import missing
from hypothesis import HealthCheck, settings

import gpuhalftone as gh
from gpuhalftone import arrays
from gpuhalftone.backends import first_use, native
from gpuhalftone.backends.cuda import tables
from gpuhalftone.formats.pdf.helpers import helper
from gpuhalftone.formats.pdf.renderers import RENDERERS

settings.register_profile(
    "seeded",
    derandomize=True,
    max_examples=25,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

HAS_GPU = "cuda" in gh.available_backends()
INSTRUCTION_SETS = native.instruction_sets() if "native" in gh.available_backends() else []
TARGETS = ["numpy", *(f"native-{name}" for name in INSTRUCTION_SETS), "cuda-harness", "cuda-gpu"]


@pytest.fixture
def harness(monkeypatch):
    """The host harness, in the place of CuPy."""
    if not shutil.which("g++"):
        pytest.skip("the CUDA harness needs g++")
    from harness import stand_in

    monkeypatch.setitem(sys.modules, "cupy", stand_in)
    stand_in.reset()
    first_use.forget()
    tables.forget()
    arrays._borrowed.clear()
    yield stand_in
    first_use.forget()


@pytest.fixture(params=["cuda-harness", "cuda-gpu"])
def cupy(request):
    if request.param == "cuda-harness":
        return request.getfixturevalue("harness")
    return sys.modules["cupy"]


@pytest.fixture(params=TARGETS)
def backend(request, monkeypatch):
    """The name of each back end, once for each way that it can run here."""
    name, _, way = request.param.partition("-")
    if way == "harness":
        request.getfixturevalue("harness")
    elif name == "native":
        monkeypatch.setattr(native, "instruction_sets", lambda: [way])
    return name


@pytest.fixture
def halftone(backend):
    return functools.partial(gh.halftone, backend=backend)


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """Every test runs in an empty working folder of its own."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture(autouse=True)
def warm_helpers(monkeypatch):
    """Keeps the processes that draw PDFs from test to test, as a batch does from file to file."""
    monkeypatch.setattr(helper, "_keeps_unused", True)


def installed(name):
    if not RENDERERS[name].find():
        missing(f"needs a renderer: {RENDERERS[name].how_to_get}")
    return name


@pytest.fixture(params=RENDERERS)
def renderer(request):
    """The name of each PDF renderer."""
    return installed(request.param)


@pytest.fixture(params=[name for name, each in RENDERERS.items() if each.keeps_inks])
def ink_renderer(request):
    return installed(request.param)


@pytest.fixture
def only_renderers(monkeypatch):
    """Call it with names, to make it seem that no other is installed."""

    def keep(*names):
        for name in set(RENDERERS) - set(map(installed, names)):
            monkeypatch.setitem(RENDERERS, name, RENDERERS[name]._replace(find=lambda: None))

    return keep


def pytest_addoption(parser):
    parser.addoption(
        "--skipped-to", metavar="FILE", help="list the skipped tests, for `pytest @FILE`"
    )


def pytest_terminal_summary(terminalreporter, config):
    skipped = terminalreporter.stats.get("skipped", [])
    if name := config.getoption("--skipped-to"):
        Path(name).write_text("".join(f"{report.nodeid}\n" for report in skipped), "utf-8")
    reasons = Counter(report.longrepr[2] for report in skipped)
    for reason, count in reasons.most_common():
        terminalreporter.write_line(f"{count} skipped: {reason.removeprefix('Skipped: ')}")


def pytest_collection_modifyitems(items):
    if not HAS_GPU:  # one line in the report is clearer than hundreds of skips
        items[:] = [item for item in items if "cuda-gpu" not in item.name]


def pytest_report_header():
    gpu = "yes" if HAS_GPU else "none, so CUDA runs in the harness only"
    return f"native: {', '.join(INSTRUCTION_SETS)}; GPU: {gpu}"
