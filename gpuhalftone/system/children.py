"""Child processes that cannot outlive this one, and that are told none of its secrets."""

import os
import signal
import subprocess
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

PASSWORD_VARIABLE = "GPUHALFTONE_PASSWORD"
SET_DEATH_SIGNAL = 1
WATCH = (
    'trap "" INT TERM HUP; read line; kill -9 "$0"; '
    'if [ -n "$1" ]; then rm -rf -- "$1"; sleep 1; rm -rf -- "$1"; fi'
)
"""The shell's input ends when we do, however we are killed, and whatever the child is busy with."""

_hiding = threading.Lock()
is_command = False
"""Whether this process is the command's own, so that we know all that it holds."""
is_expendable = False
"""Whether this process is all ours, dies with its parent, and is replaced if it crashes."""


def become_expendable(parent: int) -> None:
    """Has Linux kill this process when its parent ends, whatever it is busy with."""
    import ctypes

    global is_expendable
    is_expendable = ctypes.CDLL(None).prctl(SET_DEATH_SIGNAL, signal.SIGKILL) == 0
    if os.getppid() != parent:
        os._exit(1)


@contextmanager
def password_hidden() -> Iterator[None]:
    """Takes the password out of the environment, while a library starts processes for us."""
    with _hiding:
        password = os.environ.pop(PASSWORD_VARIABLE, None)
        try:
            yield
        finally:
            if password is not None:
                os.environ[PASSWORD_VARIABLE] = password


def password_in_environment() -> str | None:
    with _hiding:
        return os.environ.get(PASSWORD_VARIABLE)


class Child:
    """A running program that is killed when this process ends, however it ends."""

    def __init__(
        self,
        command: Sequence[str],
        changes: Mapping[str, str | None],
        leaves: os.PathLike[str] | str = "",
        **how: Any,
    ) -> None:
        """Starts the program.

        `changes` are made to its environment, where None removes a variable. `leaves` is a
        folder of its files, which is removed if this process is killed while it runs.
        """
        changed = {**os.environ, PASSWORD_VARIABLE: None, **changes}
        environment = {name: value for name, value in changed.items() if value is not None}
        how.setdefault("stdin", subprocess.DEVNULL)
        self.process = subprocess.Popen(command, env=environment, **how)
        self._watcher = None
        if os.name == "posix" and os.access("/bin/sh", os.X_OK):
            self._watcher = subprocess.Popen(
                ["/bin/sh", "-c", WATCH, str(self.process.pid), os.fspath(leaves)],
                env={},
                cwd="/",
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def wait(self) -> int:
        """Gives the exit status."""
        try:
            return self.process.wait()
        finally:
            if self.process.returncode is not None:
                self._stop_watching()  # or it might kill a later process with the same number

    def kill(self) -> None:
        self.process.kill()
        self.wait()

    def _stop_watching(self) -> None:
        if watcher := self._watcher:
            self._watcher = None
            with watcher:
                watcher.kill()
