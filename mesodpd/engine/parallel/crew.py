"""The threads of one rank. An executor's futures would add a fiftieth to the time of a step."""

import weakref
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Crew:
    """So many threads, of which the caller's is the first. The others end with the crew."""

    def __init__(self, size: int) -> None:
        self._jobs: list[SimpleQueue[Any]] = [SimpleQueue() for _ in range(1, size)]
        for jobs in self._jobs:
            weakref.finalize(self, jobs.put, None)
            Thread(target=_serve, args=(jobs,), name="mesodpd", daemon=True).start()

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`work` on one item for each thread."""
        if not self._jobs:
            return [work(items[0])]
        outcomes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in self._jobs]
        for jobs, item, outcome in zip(self._jobs, items[1:], outcomes, strict=True):
            jobs.put((work, item, outcome))
        return [work(items[0]), *map(_result, outcomes)]


def in_turn(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """As `Crew.each`, but all in the caller's thread."""
    return list(map(work, items))


def _serve(jobs: SimpleQueue[Any]) -> None:
    # No job may stay bound to a name here: it would keep its crew alive.
    while _do(jobs.get()):
        pass


def _do(job: Any) -> bool:
    if job is None:
        return False
    work, item, outcome = job
    try:
        outcome.put((work(item), None))
    except BaseException as error:
        outcome.put((None, error))
    return True


def _result(outcome: SimpleQueue[Any]) -> Any:
    result, error = outcome.get()
    if error:
        raise error
    return result
