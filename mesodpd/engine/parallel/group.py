"""Ranks that work together. A plain `Group` is one rank alone, and needs no MPI library."""

from collections.abc import Callable, Sequence
from typing import Any, NoReturn, TypeVar

from mesodpd.model.arrays import Array

Value = TypeVar("Value")

Letter = tuple[int, int, Array]
"""A rank, a tag and int32 words to send."""
Expected = tuple[int, int, Callable[[int], Array]]
"""A rank, a tag, and what provides room for so many words."""


class Group:
    """Every rank of a group must call its methods, and in the same order."""

    rank = 0
    size = 1

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def barrier(self) -> None:
        """Wait for all ranks, without keeping a core busy."""

    def broadcast(self, value: Value) -> Value:
        """The root's value."""
        return value

    def gather(self, value: Value) -> list[Value]:
        """Every rank's value, on every rank."""
        return [value]

    def any(self, flag: bool) -> bool:
        """Whether the flag is set on some rank."""
        return flag

    def total(self, integers: Array) -> Array:
        """The sum of an int64 array over the ranks."""
        return integers

    def exchange(self, letters: Sequence[Letter], expected: Sequence[Expected]) -> list[Array]:
        """Send letters to other ranks, and return those expected from them."""
        return []

    def split(self, colour: int) -> "Group":
        """The group of the ranks that give this colour."""
        return self

    def abort(self, status: int = 1) -> NoReturn:
        """End every rank of the job. One rank alone may call this."""
        raise SystemExit(status)

    def on_root(self, work: Callable[[], Value]) -> Value:
        """Do `work` on the root. All ranks get its result, or raise its exception."""
        outcome: tuple[Any, Exception | None] = (None, None)
        if self.is_root:
            try:
                outcome = (work(), None)
            except Exception as error:
                outcome = (None, error)
        result: Value
        result, failure = self.broadcast(outcome)
        if failure is not None:
            raise outcome[1] or failure
        return result
