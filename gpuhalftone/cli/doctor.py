import platform

from gpuhalftone import __version__
from gpuhalftone.backends.choice import NAMES, cuda_fault, open_backend, why_missing
from gpuhalftone.cli.output import print_json


def _examine(name: str) -> dict[str, bool | str]:
    fault = why_missing(name) or (cuda_fault() if name == "cuda" else None)
    return {"available": not fault, "detail": fault or open_backend(name).describe()}


def run(json: bool) -> None:
    backends = {name: _examine(name) for name in NAMES}
    auto = next(name for name, backend in backends.items() if backend["available"])
    if json:
        print_json({"version": __version__, "backends": backends, "auto": auto})
        return
    print(f"gpuhalftone {__version__}, Python {platform.python_version()}, {platform.machine()}")
    for name, backend in backends.items():
        print(f"{name:8}{'ready' if backend['available'] else 'missing':9}{backend['detail']}")
    print(f"auto uses {auto}")
