"""The arguments of one command, taken from left to right."""

import math
import re
from collections.abc import Sequence

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError

NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
LARGEST_WHOLE = 2**62

_LARGEST_NUMBER = 1e100
_SPAN = re.compile(r"([0-9]{0,18})\*([0-9]{0,18})")
_SWITCHES = dict.fromkeys(("yes", "on", "true", "1"), True) | dict.fromkeys(
    ("no", "off", "false", "0"), False
)


class NotKnownAheadError(InputError):
    """A value that only the run itself would give, such as the pressure."""


class FollowOnError(InputError):
    """Something is missing, which may be only because an earlier line was refused."""


def is_number(word: str) -> bool:
    """Whether a word spells a number."""
    return re.fullmatch(f"[+-]?{NUMBER}", word) is not None


def unsupported(what: str) -> InputError:
    """The refusal of something that LAMMPS has and we lack."""
    return InputError(f"{what} is not supported")


class Arguments:
    """True while any words are left."""

    def __init__(self, words: Sequence[str]) -> None:
        self._left = list(reversed(words))

    def __len__(self) -> int:
        return len(self._left)

    def peek(self) -> str:
        """The next word, or nothing."""
        return self._left[-1] if self._left else ""

    def word(self, what: str = "a value") -> str:
        """Take the next word."""
        if not self._left:
            raise InputError(f"{what} is missing")
        return self._left.pop()

    def accept(self, *words: str) -> str:
        """Take the next word if it is one of these."""
        return self.word() if self._left and self.peek() in words else ""

    def choice(self, what: str, *words: str) -> str:
        """Take a word that must be one of these."""
        if (word := self.word(what)) not in words:
            raise InputError(f"{what} {word[:40]!r} is not supported, only {', '.join(words)}")
        return word

    def switch(self) -> bool:
        """Take a yes or a no."""
        return _SWITCHES[self.choice("the value", *_SWITCHES)]

    def number(self, what: str = "a value", least: float = -math.inf) -> float:
        """Take a number."""
        word = self.word(what)
        if word.startswith("v_"):
            raise unsupported(f"a variable ({word[:40]}) as {what}")
        if not is_number(word) or abs(float(word)) > _LARGEST_NUMBER:
            raise InputError(f"{what} should be a number, not {word[:40]!r}")
        if float(word) < least:
            raise InputError(f"{what} must be at least {least:g}, not {word[:40]}")
        return float(word)

    def positive(self, what: str) -> float:
        """Take a number above zero."""
        return self.number(what, 1 / _LARGEST_NUMBER)

    def vector(self, what: str, size: int = 3) -> FloatArray:
        """Take several numbers."""
        return np.array([self.number(what) for _ in range(size)])

    def whole(self, what: str, least: int = 0, most: int = LARGEST_WHOLE) -> int:
        """Take a whole number."""
        if (value := self.number(what)) % 1 or not least <= value <= most:
            bound = f"to {most:,}" if most < LARGEST_WHOLE else "up"
            raise InputError(f"{what} should be a whole number from {least} {bound}, not {value:g}")
        return int(value)

    def span(self, what: str, top: int, labels: Sequence[str] = ()) -> range:
        """Take a number, a label or a wildcard such as `2*`, out of 1 to `top`."""
        if self.peek() in labels:
            low = high = labels.index(self.word()) + 1
        elif ends := _SPAN.fullmatch(self.peek()):
            low, high, word = int(ends[1] or 1), int(ends[2] or top), self.word()
            if not 1 <= low <= high <= top:
                raise InputError(f"{what} {word} is not within 1 to {top}")
        else:
            low = high = self.whole(what, 1, top)
        return range(low, high + 1)

    def rest(self) -> list[str]:
        """Take all that is left."""
        words, self._left = self._left[::-1], []
        return words

    def options(self, **counts: int) -> dict[str, "Arguments"]:
        """Take the closing keywords, each with so many values. Any other is refused."""
        found = {}
        while self:
            if (key := self.word()) not in counts:
                raise unsupported(f"the keyword {key[:40]!r}")
            found[key] = Arguments([self.word(f"a value of {key}") for _ in range(counts[key])])
        return found
