"""The CUDA side against the real CuPy, as far as that goes with no GPU."""

import functools
from types import SimpleNamespace

import kernel_report
import pytest
from harness import device_array, stand_in


def _architectures():
    """CUDA 13 has dropped the cards before Turing. `make check-package` tries those."""
    from cupy_backends.cuda.libs import nvrtc

    return [75, 80, 89, 90, 120] if nvrtc.getVersion()[0] >= 13 else [60, 70, 75, 80, 89, 90]


@pytest.mark.parametrize("architecture", _architectures())
@pytest.mark.parametrize("file", kernel_report.FILES)
def test_every_kernel_compiles_with_no_spills(file, architecture):
    kernel_report.check(file, architecture)


@pytest.mark.parametrize("filter", ["* 1", ". . . . * 1 1 1 1;" + "1 2 3 4 5 6 7 8 9;" * 4])
def test_the_wavefront_compiles_for_the_least_and_the_greatest_filter(filter):
    kernel_report.check("diffuse", 75, kernel_report.macros_for("diffusion", filter=filter))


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
    paths += [
        ("ndarray", name)
        for name in (
            "get",
            "set",
            "device",
            *device_array.FACTS,
            *device_array.VIEWS,
            *device_array.METHODS,
        )
    ]
    paths += [("cuda", "Device", name) for name in ("id", "compute_capability")]
    assert [
        path for path in paths if not hasattr(functools.reduce(getattr, path[:-1], cupy), path[-1])
    ] == []
