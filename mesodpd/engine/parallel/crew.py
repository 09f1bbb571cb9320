"""The threads of one rank."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from mesodpd.engine.kernels.threads import linger
from mesodpd.engine.parallel.launcher import available_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

# A few milliseconds.
_LOOKS = 5000


class _Tray:
    """A queue whose reader stays awake for a while, since a core that sleeps is slow to wake."""

    def __init__(self, looks: int) -> None:
        self._items: SimpleQueue[Any] = SimpleQueue()
        self._given, self._taken, self._looks = np.zeros(1, np.int64), 0, looks

    def put(self, item: Any) -> None:
        self._items.put(item)
        self._given[0] += 1

    def get(self) -> Any:
        if self._items.empty():
            linger(self._given, self._taken, self._looks)
        self._taken += 1
        return self._items.get()


class _Hand(Thread):
    def __init__(self, looks: int) -> None:
        super().__init__(name="mesodpd", daemon=True)
        self.jobs, self.outcomes = _Tray(looks), _Tray(looks)

    def run(self) -> None:
        for work, item in iter(self.jobs.get, None):
            try:
                self.outcomes.put((work(item), None))
            except BaseException as error:
                self.outcomes.put((None, error))

    def result(self) -> Any:
        result, error = self.outcomes.get()
        if error:
            raise error
        return result


class Crew:
    """So many threads, of which the caller's is the first. The others live while `at_work`."""

    def __init__(self, size: int) -> None:
        self._size, self._hands = size, list[_Hand]()
        self._looks = _LOOKS if size <= available_cores() else 0

    @contextmanager
    def at_work(self) -> Iterator[None]:
        try:
            for _ in range(1, self._size):
                hand = _Hand(self._looks)
                hand.start()
                self._hands.append(hand)
            yield
        finally:
            hands, self._hands = self._hands, []
            for hand in hands:
                hand.jobs.put(None)
            for hand in hands:
                hand.join()

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`work` on one item for each thread."""
        for hand, item in zip(self._hands, items[1:], strict=True):
            hand.jobs.put((work, item))
        return [work(items[0]), *map(_Hand.result, self._hands)]
