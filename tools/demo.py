"""`make demo`: a picture to A4 at 600 dpi, beside Pillow, in the working folder."""

import sys
from pathlib import Path

from PIL import Image

import gpuhalftone as gh
from gpuhalftone.backends.choice import why_missing
from gpuhalftone.bench import sample_files, timing, whole_jobs
from gpuhalftone.formats.pdf.renderers import RENDERERS
from gpuhalftone.proofs import sample

FLAGS = "photo.jpg dots.tif --dpi 600 --width 210mm --compression deflate"


def main() -> None:
    print("Drawing photo.jpg: a synthetic picture of 12 megapixels, and no photograph", flush=True)
    sample_files.write_photo(Image.fromarray(sample.coloured_still_life()), Path("photo.jpg"))
    print(f"Running: gpuhalftone convert {FLAGS}", flush=True)
    ours = timing.command_clock(sys.executable, "-m", "gpuhalftone", "convert", *FLAGS.split())
    pillow = timing.command_clock(*whole_jobs.pillow("tiff_adobe_deflate").command)
    seconds = timing.medians([ours, pillow], 3)
    proof = gh.proof("dots.tif", "proof.png")
    titles = "gpuhalftone, block-med", "Pillow, Floyd-Steinberg"
    for title, taken, name in zip(titles, seconds, ("dots.tif", "pillow.tif"), strict=True):
        print(f"  {title:25}{taken:5.2f} s{Path(name).stat().st_size / 1e6:6.1f} MB in Deflate")
    print(f"Open {proof.resolve()} to see how it will print.")
    if reason := why_missing("cuda"):
        print(f"Skipped the GPU: {reason}")
    for renderer in RENDERERS.values():
        if not renderer.find():
            print(f"Optional, for PDFs and their own inks: {renderer.how_to_get}")


if __name__ == "__main__":
    main()
