"""The CUDA side against the real CuPy, as far as that goes with no GPU."""

import functools
from types import SimpleNamespace

import kernel_report
import pytest
from harness import stand_in
from harness.kernels import kernel_names

from gpuhalftone.backends.cuda import kernels


@pytest.mark.parametrize("architecture", [75, 80, 86, 89, 90, 100, 120])
@pytest.mark.parametrize("file", kernel_report.FILES)
def test_every_kernel_compiles_with_no_spills(file, architecture):
    usages = kernel_report.compile_file(file, architecture)
    assert [usage.name for usage in usages] == sorted(kernel_names(kernels.source(file)))
    for usage in usages:
        assert usage.local_bytes == 0, usage
        assert 0 < usage.registers * usage.threads <= 65536, usage
        assert usage.shared_bytes <= 48 << 10, usage


def _paths(owner, names):
    for name in names:
        value = getattr(owner, name)
        inner = _paths(value, vars(value)) if isinstance(value, SimpleNamespace) else ()
        yield from [(name,), *((name, *path) for path in inner)]


def test_the_stand_in_has_only_what_cupy_has():
    import cupy

    paths = list(_paths(stand_in, [*stand_in.__all__, *stand_in.FROM_NUMPY]))
    paths += [("cuda", "Stream", name) for name in ("record", "wait_event", "synchronize")]
    paths += [("cuda", "Event", name) for name in ("record", "synchronize")]
    paths += [("ndarray", name) for name in ("get", "set", "device")]
    assert [
        path for path in paths if not hasattr(functools.reduce(getattr, path[:-1], cupy), path[-1])
    ] == []
