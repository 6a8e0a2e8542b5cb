"""`make demo`: a photograph to A4 at 600 dpi, beside Pillow, in the working folder."""

import sys
from pathlib import Path

from PIL import Image

import gpuhalftone as gh
from gpuhalftone.reports import sample, sample_files, timing
from gpuhalftone.reports.whole_jobs import PILLOW_SCRIPT

FLAGS = "photo.jpg dots.tif --dpi 600 --width 210mm --compression auto"


def main() -> None:
    print("Drawing a 12-megapixel test picture, photo.jpg", flush=True)
    sample_files.write_photo(Image.fromarray(sample.coloured_still_life()), Path("photo.jpg"))
    print(f"Running: gpuhalftone convert {FLAGS}", flush=True)
    ours = timing.command_clock(sys.executable, "-m", "gpuhalftone", "convert", *FLAGS.split())
    seconds = timing.medians([ours, timing.command_clock(sys.executable, "-c", PILLOW_SCRIPT)], 3)
    proof = gh.proof("dots.tif", "proof.png")
    titles = "gpuhalftone, block-med", "Pillow, Floyd-Steinberg"
    for title, taken, name in zip(titles, seconds, ("dots.tif", "pillow.tif"), strict=True):
        print(f"  {title:25}{taken:5.2f} s{Path(name).stat().st_size / 1e6:6.1f} MB")
    print(f"Open {proof.resolve()} to see how it will print.")


if __name__ == "__main__":
    main()
