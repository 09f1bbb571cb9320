"""The threads of one rank. An executor's futures would add a fiftieth to the time of a step."""

import weakref
from collections.abc import Callable, Sequence
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class ThreadPool:
    """So many threads, of which the caller's is the first. The others end with the pool."""

    def __init__(self, size: int) -> None:
        self._size, self._jobs = size, list[SimpleQueue[Any]]()

    def each(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        """`work` on one item for each thread. An error is raised once all have finished."""
        if self._size == 1:
            return [work(items[0])]
        while len(self._jobs) < self._size - 1:
            self._hire()
        outcomes: list[SimpleQueue[Any]] = [SimpleQueue() for _ in items]
        for jobs, item, outcome in zip(self._jobs, items[1:], outcomes[1:], strict=True):
            jobs.put((work, item, outcome))
        _do((work, items[0], outcomes[0]))
        results, errors = zip(*map(SimpleQueue.get, outcomes), strict=True)
        for error in filter(None, errors):
            raise error
        return list(results)

    def _hire(self) -> None:
        jobs: SimpleQueue[Any] = SimpleQueue()
        Thread(target=_serve, args=(jobs,), name="mesodpd", daemon=True).start()
        weakref.finalize(self, jobs.put, None)
        self._jobs.append(jobs)


def in_turn(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """As `ThreadPool.each`, but all in the caller's thread."""
    return list(map(work, items))


def _serve(jobs: SimpleQueue[Any]) -> None:
    # No job may stay bound to a name here: it would keep its pool alive.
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
