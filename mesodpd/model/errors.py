"""The two ways to fail: a user's mistake, and a run that went wrong. And one kind of warning."""

import logging
import math
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

# What other programs and the literature call our keys. Spelling would lead to the wrong ones.
_OTHER_NAMES = {
    "dt": ("timestep", "timesteps", "tstep", "deltat", "stepsize"),
    "kt": ("temperature", "temp", "kbt"),
    "friction": ("gamma", "damping", "dissipation"),
    "density": ("rho",),
    "cutoff": ("rc", "rcut"),
    "size": ("length", "lengths", "edge", "edges", "dimensions"),
    "equilibrate": ("warmup", "burnin", "equilibrationsteps", "equilsteps"),
    "every": ("dump", "dumpevery", "stride"),
    "sample_every": ("thermo", "thermoevery"),
    "dispersity": ("pdi",),
    "repulsion": ("a", "aij"),
}


class InputError(ValueError):
    """A mistake in what the user gave. The message names the cause and the fix."""


class SimulationError(RuntimeError):
    """A run that could not go on. The message names the step and the likely cause."""


class Notice(UserWarning):
    """Something that was assumed, dropped or moved aside. The commands print these warnings."""


@contextmanager
def only_notices(tell: Callable[[str], None]) -> Iterator[None]:
    """Tell each `Notice` once. The libraries' warnings show only if PYTHONWARNINGS is set."""
    told: set[str] = set()
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if not issubclass(category, Notice):
            if sys.warnoptions:
                usual(message, category, *place, **more)
        elif str(message) not in told:
            told.add(str(message))
            tell(str(message))

    # A log record that finds no handler is printed, as matplotlib's on missing fonts are.
    silence = logging.NullHandler()
    if not sys.warnoptions:
        logging.root.addHandler(silence)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = show
            yield
    finally:
        logging.root.removeHandler(silence)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    by_lower_case = {name.lower(): name for name in known}
    bare = re.sub(r"[\s_-]", "", word.lower())
    nearest = [name for name in by_lower_case if bare in _OTHER_NAMES.get(name, ())]
    nearest += get_close_matches(word.lower(), by_lower_case, n=1)
    if nearest:
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    return "Choose from " + ", ".join(map(repr, by_lower_case.values())) + "."


def require_finite(name: str, value: object) -> float:
    """`value` as a float, if it is a finite number."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


def require_positive(name: str, value: object, *, or_zero: bool = False) -> float:
    """`value` as a float, if it is finite and above zero."""
    number = require_finite(name, value)
    if number < 0 or (number == 0 and not or_zero):
        raise InputError(f"{name} must be {'zero or ' * or_zero}positive, not {number:g}.")
    return number


def require_count(name: str, value: object, *, least: int = 1) -> int:
    """`value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
