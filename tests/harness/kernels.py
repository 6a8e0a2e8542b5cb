"""Compiles CUDA source for the host, and launches it with its arguments checked."""

import ctypes
import functools
import hashlib
import itertools
import os
import re
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

import numpy as np

from harness.device_array import DeviceArray, events, on_this_device
from harness.streams import current_stream

HERE = Path(__file__).parent
SANITIZER = os.environ.get("HARNESS_SANITIZER", "")
RESIDENT_BLOCKS = 3
GUARD_BYTES = 0 if SANITIZER == "address" else 4096  # its red zones are guard bands already
GUARD = 0xA5

_launches = itertools.count()
_one_grid_at_a_time = threading.Lock()


class HarnessError(AssertionError):
    pass


def _compile(source, *flags):
    """Cached by content, since several processes need the same libraries."""
    headers = [path.read_text() for path in sorted(HERE.glob("include/**/*")) if path.is_file()]
    digest = hashlib.sha256(repr((source, flags, headers)).encode()).hexdigest()[:20]
    folder = Path(tempfile.gettempdir(), f"gpuhalftone-harness-{os.getuid()}")
    folder.mkdir(mode=0o700, exist_ok=True)
    library = folder / f"{digest}.so"
    if not library.exists():
        partial = library.with_suffix(f".{os.getpid()}")
        command = ["g++", "-std=c++17", "-O1", "-g1", "-shared", "-fPIC", f"-I{HERE}/include"]
        command += ["-x", "c++", "-", "-x", "none", "-o", partial, *flags]
        subprocess.run(command, input=source, text=True, check=True)
        partial.replace(library)
    return library


@functools.cache
def _scheduler():
    flags = ["-DWITH_THREAD_SANITIZER"] * (SANITIZER == "thread")
    path = _compile(
        (HERE / "scheduler.cpp").read_text(), "-O2", "-fcf-protection=none", "-pthread", *flags
    )
    library = ctypes.CDLL(path, ctypes.RTLD_GLOBAL)
    library.launch.restype = ctypes.c_bool
    return library


def kernel_names(source):
    return re.findall(r"__global__ void (?:__launch_bounds__\(\d+\)\s+)?(\w+)", source)


@functools.cache
def _copies(source, options):
    _scheduler()
    exposed = "".join(f"EXPOSE({name})\n" for name in kernel_names(source))
    flags = [f"-fsanitize={SANITIZER}"] * bool(SANITIZER) + [
        "-fvisibility=hidden",
        "-fno-gnu-unique",
        *(option for option in options if option.startswith("-D")),
    ]
    # In a namespace, because GCC gives red zones only to statics with internal linkage.
    prelude = '#include "cuda_on_host.h"\n'
    library = _compile(f"{prelude}namespace {{\n{source}\n}}\n{exposed}", *flags)
    copies = [library.with_suffix(f".copy{slot}.so") for slot in range(RESIDENT_BLOCKS)]
    for copy in copies:
        if not copy.exists():
            Path(shutil.copy(library, copy.with_suffix(f".{os.getpid()}"))).replace(copy)
    return [ctypes.CDLL(copy) for copy in copies]


class RawKernel:
    patience = 120.0
    """Seconds that a launch may spin before it counts as deadlocked."""

    def __init__(self, code, name, options=()):
        self.name, copies = name, _copies(code, options)
        describe = getattr(copies[0], f"signature_of_{name}")
        describe.restype = ctypes.c_char_p
        self.parameters = describe().decode().split()
        entries = (
            ctypes.cast(getattr(copy, f"entry_of_{name}"), ctypes.c_void_p) for copy in copies
        )
        self.entries = (ctypes.c_void_p * RESIDENT_BLOCKS)(*entries)

    def __call__(self, grid, block, args):
        (grid_x, grid_y), (threads,) = grid, block
        if not (0 < grid_x < 2**31 and 0 < grid_y < 65536 and threads in range(32, 257, 32)):
            raise HarnessError(f"{self.name}: bad launch of {grid} x {block}")
        self._check(args)
        events.append(("launch", self.name, grid_x * grid_y))
        args = [on_this_device(each) if isinstance(each, DeviceArray) else each for each in args]
        current_stream().queue(lambda: self._run(grid_x, grid_y, threads, args))

    def _run(self, grid_x, grid_y, threads, args):
        guarded = {id(each): _guard(each) for each in args if isinstance(each, np.ndarray)}
        words = [
            guarded[id(each)].ctypes.data + GUARD_BYTES if id(each) in guarded else int(each)
            for each in args
        ]
        with _one_grid_at_a_time:
            completed = _scheduler().launch(
                self.entries,
                RESIDENT_BLOCKS,
                grid_x,
                grid_y,
                threads,
                (ctypes.c_longlong * len(words))(*words),
                next(_launches),
                ctypes.c_double(self.patience),
            )
        if not completed:
            raise HarnessError(f"{self.name}: deadlock")
        for index, each in enumerate(args):
            if id(each) in guarded:
                before, data, after = np.split(
                    guarded[id(each)], [GUARD_BYTES, GUARD_BYTES + each.nbytes]
                )
                if (before != GUARD).any() or (after != GUARD).any():
                    raise HarnessError(f"{self.name}: wrote outside argument {index}")
                if each.flags.writeable:
                    each[...] = data.view(each.dtype).reshape(each.shape)

    def _check(self, args):
        if len(args) != len(self.parameters):
            raise HarnessError(
                f"{self.name} takes {len(self.parameters)} arguments, not {len(args)}"
            )
        for index, (wanted, given) in enumerate(zip(self.parameters, args, strict=True)):
            if isinstance(given, DeviceArray):
                found = "*" + given.dtype.str[1:] if given.host.flags.c_contiguous else "strided"
            else:
                found = (
                    given.dtype.str[1:] if isinstance(given, np.generic) else type(given).__name__
                )
            if found != wanted and not (wanted == "*" and found.startswith("*")):
                raise HarnessError(f"{self.name}: argument {index} is {wanted}, and got {found}")


def _guard(array):
    memory = np.full(array.nbytes + 2 * GUARD_BYTES, GUARD, np.uint8)
    memory[GUARD_BYTES:][: array.nbytes] = array.reshape(-1).view(np.uint8)
    return memory
