"""The process that resvg runs in, where its log can be read and a crash harms nothing.

It is run by its path, so that it starts without the package. It is given resvg's options as JSON
and then the names of drawings, and writes a PNG beside each.
"""

import json
import sys
from pathlib import Path

import resvg_py

if __name__ == "__main__":
    options = json.loads(sys.argv[1])
    for path in map(Path, sys.argv[2:]):
        drawing = path.read_text("utf-8")
        picture = resvg_py.svg_to_bytes(drawing, dpi=96, log_information=True, **options)
        path.with_suffix(".png").write_bytes(bytes(picture))
