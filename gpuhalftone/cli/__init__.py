"""The command: arguments, progress and messages. Exit status 0 is done, 1 failed, 2 wrong usage."""

import atexit
import gc
import importlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Any

from gpuhalftone.cli.arguments import make_parser
from gpuhalftone.errors import HalftoneError, OptionError


def say(message: object) -> None:
    print(f"gpuhalftone: {message}", file=sys.stderr)


def _leave(number: int, frame: Any) -> None:
    raise SystemExit(128 + number)  # which unwinds, and so removes temporary files


def main(argv: Sequence[str] | None = None) -> int:
    arguments = vars(make_parser().parse_args(argv))
    # NumPy would start threads that we never use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    own_process = argv is None and threading.current_thread() is threading.main_thread()
    if own_process:
        signal.signal(signal.SIGTERM, _leave)
        gc.disable()  # collections during the imports and at exit take as long as a page does
        atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: say(f"warning: {message}")
            command = importlib.import_module(f"gpuhalftone.cli.{arguments.pop('command')}")
            if own_process:
                importlib.import_module("gpuhalftone.memory").reuse_freed_bands()
                gc.freeze()
                gc.enable()
            status = int(command.run(**arguments) or 0)
        sys.stdout.flush()
        return status
    except HalftoneError as error:
        say(f"error: {error}")
        return 2 if isinstance(error, OptionError) else 1
    except MemoryError:
        say("error: out of memory")
        return 1
    except BrokenPipeError:
        # Or the flush at exit fails too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
