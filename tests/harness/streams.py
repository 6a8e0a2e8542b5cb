"""Devices and streams. Queued work happens as late as CUDA allows, so a missing wait shows."""

import threading
import time

DEVICES = 2


class _Current(threading.local):
    def __init__(self):
        self.devices, self.streams = [0], []


_current = _Current()


class Device:
    compute_capability = "80"

    def __init__(self, device=None):
        self.id = current_device() if device is None else device

    def __enter__(self):
        _current.devices.append(self.id)
        return self

    def __exit__(self, *error):
        _current.devices.pop()


def current_device():
    return _current.devices[-1]


class Event:
    def __init__(self):
        self._stream = None

    def record(self, stream=None):
        self._stream = stream or current_stream()
        self._stream.queue(lambda: setattr(self, "time", time.perf_counter()))
        self._place = self._stream.queued

    @property
    def done(self):
        return self._stream._done >= self._place

    def synchronize(self):
        self._stream.run_to(self._place)


class Stream:
    def __init__(self, non_blocking=False):
        self.device_id = current_device()
        self._waiting, self.queued, self._done = {}, 0, 0
        self._lock = threading.RLock()

    def __enter__(self):
        _current.streams.append(self)
        return self

    def __exit__(self, *error):
        _current.streams.pop()

    def queue(self, work):
        self._waiting[self.queued], self.queued = work, self.queued + 1

    def run_to(self, place):
        with self._lock:
            while self._done < place:
                self._done += 1
                self._waiting.pop(self._done - 1)()

    def record(self):
        event = Event()
        event.record(self)
        return event

    def wait_event(self, event):
        self.queue(lambda: event._stream.run_to(event._place))

    def synchronize(self):
        self.run_to(self.queued)


_default_streams = {}
reset = _default_streams.clear


def current_stream():
    own = [each for each in _current.streams if each.device_id == current_device()]
    return own[-1] if own else _default_streams.setdefault(current_device(), Stream())
