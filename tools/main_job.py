"""Halftone an A4 page with the installed command: `python tools/main_job.py [BACKEND]`.

It leaves its files in the working folder. It fails if the result is wrong, if the
package lacks a file, or if `auto` does not pick BACKEND.
"""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
from PIL import Image

import gpuhalftone
from gpuhalftone.proofs.sample import still_life

COMMAND = Path(sysconfig.get_path("scripts"), "gpuhalftone")


def main(backend: str | None) -> None:
    package = Path(gpuhalftone.__file__).parent
    for name in (
        "py.typed",
        "cuda_kernels/diffuse.cu",
        "portable/portable.h",
        "data/green_noise.npy",
        "data/trained.txt",
        "preview/static/index.html",
    ):
        assert (package / name).is_file(), f"{name} is not in {package}"
    auto = json.loads(subprocess.check_output([COMMAND, "doctor", "--json"]))["auto"]
    assert backend in (None, auto), f"auto picks {auto}"

    # NumPy alone takes minutes over a page at 600 dpi.
    size, dpi = ((1240, 1754), 150) if auto == "numpy" else ((4960, 7016), 600)
    page = still_life(size)
    Image.fromarray(page).save("photo.png", dpi=(dpi, dpi), compress_level=1)
    subprocess.run([COMMAND, "convert", "photo.png", "photo.tif"], check=True)
    with Image.open("photo.tif") as dots:
        assert (dots.size, dots.info["dpi"], dots.info["compression"]) == (
            size,
            (dpi, dpi),
            "group4",
        )
        assert abs(np.asarray(dots).mean() * 255 - page.mean()) < 0.1
    for name in ("small.pdf", "small.jpg"):
        Image.fromarray(page[:200, :200]).save(name, resolution=300)
        subprocess.run(
            [COMMAND, "convert", name, "{ink}.png", "--color", "cmyk", "--method", "green-noise"],
            check=True,
        )
    print(f"{Path('photo.tif').resolve()}: {size[0]} x {size[1]} dots at {dpi} dpi, by {auto}")


if __name__ == "__main__":
    main(sys.argv[1] if sys.argv[1:] else None)
