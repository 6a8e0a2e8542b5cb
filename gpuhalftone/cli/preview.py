"""`gpuhalftone preview`."""

import importlib.util
from pathlib import Path
from typing import Any

from gpuhalftone.errors import HalftoneError
from gpuhalftone.jobs.keywords import with_preset
from gpuhalftone.options import Option
from gpuhalftone.user_files.tables import with_table_paths

LIBRARIES = ("starlette", "uvicorn", "tomli_w")
PORT = Option("port", int, "", 0, 65535)


def run(source: Path, port: int, no_browser: bool, **flags: Any) -> None:
    if not all(map(importlib.util.find_spec, LIBRARIES)):
        raise HalftoneError('the preview needs its extra: pip install "gpuhalftone[preview]"')
    from gpuhalftone.preview.server import serve

    serve(source, with_preset(with_table_paths(flags)), PORT.check(port), not no_browser)
