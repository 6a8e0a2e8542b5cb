"""The command: arguments, progress and messages. Exit status 0 is done, 1 failed, 2 wrong usage."""

import atexit
import importlib
import os
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NoReturn

from gpuhalftone.cli import process
from gpuhalftone.cli.arguments import parse
from gpuhalftone.errors import (
    DEBUG_VARIABLE,
    HalftoneError,
    HalftoneWarning,
    OptionError,
    describe_bug,
    printable,
    show_if_debugging,
)

PRINTS_RESULTS = ("score", "bench", "methods", "doctor")


def say(message: object) -> None:
    """Prints a line on standard error, with any control characters escaped."""
    with suppress(OSError):  # a job does not fail because nobody is listening
        print(f"gpuhalftone: {printable(message)}", file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command, and returns its exit status. With no `argv`, the process is its own."""
    own_process = argv is None and threading.current_thread() is threading.main_thread()
    if own_process:
        process.take_over()
    was_debugging = DEBUG_VARIABLE in os.environ
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        if arguments.pop("debug"):
            os.environ[DEBUG_VARIABLE] = "1"
        return _run(arguments, own_process)
    except (HalftoneError, HalftoneWarning) as error:
        show_if_debugging(error)
        say(f"error: {error}")
        return 2 if isinstance(error, OptionError) else 1
    except BrokenPipeError:
        return 1
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except Exception as error:
        show_if_debugging(error)
        say(f"error: {process.explain(error) or describe_bug(error)}")
        return 1
    finally:
        if not was_debugging:
            os.environ.pop(DEBUG_VARIABLE, None)
        if own_process:
            process.flush_streams()


def run_and_exit() -> NoReturn:
    """Runs the installed command.

    It skips Python's own tidying, which takes as long as a page does.
    """
    status = None

    def leave() -> None:
        if status is not None:
            process.flush_streams()
            os._exit(status)

    atexit.register(leave)  # first, so that it runs after every other handler
    status = main()
    sys.exit(status)


def _run(arguments: dict[str, Any], own_process: bool) -> int:
    name = arguments.pop("command")
    if sys.stdout is None and (name in PRINTS_RESULTS or arguments.get("json")):
        raise HalftoneError("standard output is closed")
    # NumPy would start threads that we never use.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if own_process and name == "convert":
        process.start_helpers(arguments["source"], arguments["renderer"], arguments["threads"])
    with warnings.catch_warnings():
        if not sys.warnoptions:
            warnings.simplefilter("always", HalftoneWarning)
        warnings.showwarning = lambda message, *_: say(f"warning: {message}")
        with process.importing(own_process):
            command = importlib.import_module(f"gpuhalftone.cli.{name}")
        status = int(command.run(**arguments) or 0)
    if sys.stdout:
        sys.stdout.flush()
    return status
