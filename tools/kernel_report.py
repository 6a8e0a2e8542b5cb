"""What NVRTC makes of each kernel: `python tools/kernel_report.py` prints a table for the docs.

It needs CuPy and NVRTC, but no GPU.
"""

import io
import re
from typing import NamedTuple

from gpuhalftone.backends.cuda import kernels

FILES = sorted(path.stem for path in kernels.FOLDER.glob("*.cu"))
ONE_WARP = ("diffuse_", "walk", "total")
TWO_WARPS = ("spend", "withdraw", "divide", "place", "finish", "descend")

# Of one multiprocessor: threads, blocks, and bytes of shared memory.
LIMITS = {80: (2048, 32, 164 << 10), 89: (1536, 24, 100 << 10)}


class Usage(NamedTuple):
    name: str
    registers: int
    shared_bytes: int
    local_bytes: int  # stack frame and spills

    @property
    def threads(self) -> int:
        return 32 if self.name.startswith(ONE_WARP) else 64 if self.name in TWO_WARPS else 256

    def occupancy(self, architecture: int) -> float:
        threads, blocks, shared = LIMITS[architecture]
        by_registers = 65536 // (-(-self.registers // 8) * 8 * self.threads)
        by_shared = shared // (self.shared_bytes + 1024)  # the system keeps 1 KB for each block
        return (
            min(blocks, threads // self.threads, by_registers, by_shared) * self.threads / threads
        )


def compile_file(file: str, architecture: int) -> list[Usage]:
    """With the options that `RawKernel` uses. Its own route asks a device for the architecture."""
    from cupy._core import core
    from cupy.cuda.compiler import _NVRTCProgram

    options = core.assemble_cupy_compiler_options(kernels.OPTIONS)
    if hasattr(core, "add_cupy_include_dirs"):  # a step of its own since CuPy 14.3
        options = core.add_cupy_include_dirs(core.add_runtime_include_dirs(options))
    options += (
        "-ftz=true",
        "--device-as-default-execution-space",
        "--ptxas-options=-v",
        "--no-cache",  # a cached result has no log
        f"-arch=sm_{architecture}",
    )
    log = io.StringIO()
    _NVRTCProgram(kernels.source(file), f"{file}.cu", method="cubin").compile(options, log)
    usages = []
    for entry in log.getvalue().split("Compiling entry function '")[1:]:
        registers, shared, local = (
            sum(map(int, re.findall(rf"(\d+) {unit}", entry)))
            for unit in ("registers", "bytes smem", "bytes (?:stack frame|spill)")
        )
        usages.append(Usage(entry.partition("'")[0], registers, shared, local))
    return sorted(usages)


if __name__ == "__main__":
    print("| kernel | threads | registers | shared bytes | occupancy, sm_80 | sm_89 |")
    print("| --- " * 6 + "|")
    for file in FILES:
        for old, new in zip(compile_file(file, 80), compile_file(file, 89), strict=True):
            print(
                f"| `{file}.{old.name}` | {old.threads} | {old.registers} | {old.shared_bytes} "
                f"| {old.occupancy(80):.0%} | {new.occupancy(89):.0%} |"
            )
