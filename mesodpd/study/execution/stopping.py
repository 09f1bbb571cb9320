"""When a run must save and end early: on a signal, or before its wall time is up."""

import math
import re
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import FrameType

from mesodpd.model.errors import InputError
from mesodpd.study.execution.messages import MessageFolder

_CHECK_SECONDS = 0.5
_MARGIN, _LEAST_MARGIN, _MOST_MARGIN = 0.05, 1.0, 60.0
_SECONDS = {"d": 86_400, "h": 3600, "m": 60, "s": 1}
_UNIT = r"(\d+(?:\.\d+)?)\s*(d|days?|h|hrs?|hours?|m|mins?|minutes?|s|secs?|seconds?)(?![a-z])\s*"
_CLOCK = re.compile(r"(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)")


@dataclass
class Stop:
    """The reasons to stop, as one process sees them."""

    messages: MessageFolder
    deadline: float | None = None
    """Seconds since the epoch, by which the workers must be done."""
    signal: int | None = None
    """The signal that this process received."""

    def is_due(self, reserve: float = 0.0) -> bool:
        """Whether to stop now, if stopping later would take `reserve` seconds more."""
        late = self.deadline is not None and time.time() + reserve >= self.deadline
        return late or self.signal is not None or self.messages.is_closed()

    def signal_to_any(self) -> int | None:
        """This process's signal, or SIGTERM if it was another one that asked for the stop."""
        return self.signal or (signal.SIGTERM if self.messages.is_closed() else None)

    @contextmanager
    def on_signals(self) -> Iterator[None]:
        """Within the block SIGTERM and Ctrl-C ask for a stop. A second Ctrl-C does not wait."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        first = math.inf

        def handle(number: int, frame: FrameType | None) -> None:
            nonlocal first
            # A launcher passes on the Ctrl-C that the terminal has just delivered itself.
            if number == signal.SIGINT and time.monotonic() > first + 0.5:
                raise KeyboardInterrupt
            first = min(first, time.monotonic())
            self.signal = number
            self.messages.close()

        numbers = (signal.SIGINT, signal.SIGTERM)
        previous = [signal.signal(number, handle) for number in numbers]
        try:
            yield
        finally:
            for number, handler in zip(numbers, previous, strict=True):
                signal.signal(number, handler)

    @contextmanager
    def interrupting(self) -> Iterator[None]:
        """Abandon the block once a stop is due: for work that can simply be done again."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def check(number: int, frame: FrameType | None) -> None:
            if self.is_due():
                raise _Abandoned

        handler = signal.signal(signal.SIGALRM, check)
        timer = signal.setitimer(signal.ITIMER_REAL, _CHECK_SECONDS, _CHECK_SECONDS)
        try:
            with suppress(_Abandoned):
                yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, *timer)
            signal.signal(signal.SIGALRM, handler)


class _Abandoned(BaseException):
    """Passes through whatever `except Exception` the abandoned work has."""


def deadline_for(walltime: float | str | None, begun: float) -> float | None:
    """When the workers must be done, so that the command can end within `walltime` of `begun`."""
    if walltime is None:
        return None
    seconds = walltime_seconds(walltime)
    return begun + seconds - min(_LEAST_MARGIN + _MARGIN * seconds, _MOST_MARGIN)


def walltime_seconds(walltime: float | str) -> float:
    """Read a duration: seconds, `90 min`, `1h30m`, or a clock as in `MM:SS` and `D-HH:MM:SS`."""
    text = str(walltime).strip().lower()
    seconds = 0.0
    if clock := _CLOCK.fullmatch(text):
        parts = zip(clock.groups("0"), _SECONDS.values(), strict=True)
        seconds = sum(float(part) * size for part, size in parts)
    elif re.fullmatch(f"(?:{_UNIT})+", text):
        seconds = sum(float(part) * _SECONDS[unit[0]] for part, unit in re.findall(_UNIT, text))
    elif re.fullmatch(r"\d+(\.\d+)?", text):
        seconds = float(text)
    if not 0 < seconds < math.inf:
        raise InputError(f"--walltime {walltime}: write a duration like 45s, 90min or 23:50:00.")
    return seconds
