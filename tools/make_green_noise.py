"""Write the green-noise matrix that is shipped: `python tools/make_green_noise.py OUT.npy`."""

import sys

import numpy as np

from gpuhalftone.methods import green_noise

if __name__ == "__main__":
    np.save(sys.argv[1], green_noise.make(green_noise.SHIPPED_MIN_DOT))
