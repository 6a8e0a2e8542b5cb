"""What NVRTC makes of each kernel: `python tools/kernel_report.py` prints a table for the docs.

It needs CuPy and NVRTC, but no GPU. With architectures as arguments, it only checks that every
kernel compiles for them with no spills.
"""

import io
import re
import sys
from typing import NamedTuple

from gpuhalftone.backends.cuda import kernels
from gpuhalftone.backends.cuda.diffuse import filter_macros
from gpuhalftone.backends.cuda.refine import eye_macros, printer_macros
from gpuhalftone.methods.catalogue import find
from gpuhalftone.methods.printers import Printer
from gpuhalftone.operations.numbers import ceil_div

FILES = sorted(path.stem for path in kernels.FOLDER.glob("*.cu"))
METHOD_OF = {
    "refine": "block-med",
    "diffuse": "floyd-steinberg",
    "diffuse_by_tables": "lut-jarvis",
    "diffuse_perturbed": "hybrid",
    "diffuse_trained": "trained",
    "diffuse_two_way": "forward-backward",
}
"""For the files that are compiled for a filter, or for the eye."""


class Multiprocessor(NamedTuple):
    threads: int
    blocks: int
    shared_bytes: int


LIMITS = {80: Multiprocessor(2048, 32, 164 << 10), 89: Multiprocessor(1536, 24, 100 << 10)}


class Usage(NamedTuple):
    name: str
    threads: int
    registers: int
    shared_bytes: int
    local_bytes: int  # stack frame and spills

    def occupancy(self, architecture: int) -> float:
        limits = LIMITS[architecture]
        by_registers = 65536 // (ceil_div(self.registers, 8) * 8 * self.threads)
        by_shared = limits.shared_bytes // (
            self.shared_bytes + 1024
        )  # the system keeps 1 KB a block
        blocks = min(limits.blocks, limits.threads // self.threads, by_registers, by_shared)
        return blocks * self.threads / limits.threads


def macros_for(method: str, **options: object) -> tuple[str, ...]:
    recipe = find(method).recipe(options, seeds=[0])
    if recipe.refine:
        return kernels.macro_options(**eye_macros(recipe.refine.eye))
    operation = recipe.main
    fields = {"TABLE_FIELDS": operation.fields} if hasattr(operation, "fields") else {}
    return kernels.macro_options(**filter_macros(operation.filter), **fields)


def compile_file(file: str, architecture: int, macros: tuple[str, ...] = ()) -> list[Usage]:
    """With the options that `RawKernel` uses. Its own route asks a device for the architecture."""
    from cupy._core import core
    from cupy.cuda.compiler import _NVRTCProgram

    if file == "printer":
        macros = kernels.macro_options(**printer_macros(Printer.of_round_dots(1).refinement("K")))
    macros = macros or (macros_for(METHOD_OF[file]) if file in METHOD_OF else ())
    options = core.assemble_cupy_compiler_options(kernels.OPTIONS + macros)
    if hasattr(core, "add_cupy_include_dirs"):  # a step of its own since CuPy 14.3
        options = core.add_cupy_include_dirs(core.add_runtime_include_dirs(options))
    options += (
        "-ftz=true",
        "--device-as-default-execution-space",
        "--ptxas-options=-v",
        "--no-cache",  # a cached result has no log
        f"-arch=sm_{architecture}",
    )
    log, code = io.StringIO(), kernels.source(file)
    _NVRTCProgram(code, f"{file}.cu", method="cubin").compile(options, log)
    usages = []
    for entry in log.getvalue().split("Compiling entry function '")[1:]:
        name = entry.partition("'")[0]
        registers, shared, local = (
            sum(map(int, re.findall(rf"(\d+) {unit}", entry)))
            for unit in ("registers", "bytes smem", "bytes (?:stack frame|spill)")
        )
        usages.append(
            Usage(name, kernels.declarations(code)[name].threads, registers, shared, local)
        )
    return sorted(usages)


def check(file: str, architecture: int, macros: tuple[str, ...] = ()) -> None:
    usages = compile_file(file, architecture, macros)
    assert [usage.name for usage in usages] == sorted(kernels.declarations(kernels.source(file)))
    for usage in usages:
        assert usage.local_bytes == 0, usage
        assert 0 < usage.registers * usage.threads <= 65536, usage
        assert usage.shared_bytes <= 48 << 10, usage


def print_table() -> None:
    print("| kernel | threads | registers | shared bytes | occupancy, sm_80 | sm_89 |")
    print("| --- " * 6 + "|")
    for file in FILES:
        for old, new in zip(compile_file(file, 80), compile_file(file, 89), strict=True):
            print(
                f"| `{file}.{old.name}` | {old.threads} | {old.registers} | {old.shared_bytes} "
                f"| {old.occupancy(80):.0%} | {new.occupancy(89):.0%} |"
            )


if __name__ == "__main__":
    for architecture in map(int, sys.argv[1:]):
        for file in FILES:
            check(file, architecture)
        print(f"sm_{architecture}: every kernel compiles, with no spills")
    if not sys.argv[1:]:
        print_table()
