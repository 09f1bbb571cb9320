"""A group over MPI."""

import os
import sys
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn, cast

import numpy as np

from mesodpd.engine.parallel.group import Expected, Group, Letter, Value
from mesodpd.engine.parallel.launcher import launched_ranks, mpi_library
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError

if TYPE_CHECKING:
    from mpi4py.MPI import Comm, Request

_SPIN_SECONDS = 0.02
_FAREWELL, _FIRST_LETTER = 0, 1


def _wait_until(
    is_done: Callable[..., object], *arguments: Any, meanwhile: Callable[[], None] | None = None
) -> None:
    """MPI's own waits spin, which starves the rank waited for when ranks outnumber cores."""
    if is_done(*arguments):
        return
    began = time.perf_counter()
    while not is_done(*arguments):
        waited = time.perf_counter() - began
        if waited < _SPIN_SECONDS:
            os.sched_yield()
            continue
        if meanwhile:
            meanwhile()
        time.sleep(min(waited / 100, 0.01))


class MpiGroup(Group):
    """The ranks of a communicator.

    A rank that ends tells the next one how often it has met the others. If that one comes to a
    later meeting, it ends the job, which would otherwise wait for ever.
    """

    _all: ClassVar[list["MpiGroup"]] = []

    def __init__(self, communicator: "Comm") -> None:
        from mpi4py import MPI

        self._mpi, self._ranks, self._status = MPI, communicator, MPI.Status()
        self.rank, self.size = communicator.Get_rank(), communicator.Get_size()
        self._meetings, self._last_meeting_of_previous = 0, -1
        self._all.append(self)

    def barrier(self) -> None:
        self._meet(self._ranks.Ibarrier())

    def broadcast(self, value: Value) -> Value:
        self.barrier()
        return cast(Value, self._ranks.bcast(value if self.is_root else None))

    def gather(self, value: Value) -> list[Value]:
        self.barrier()
        return self._ranks.allgather(value)

    def any(self, flag: bool) -> bool:
        return bool(self.total(np.array([flag], np.int64))[0])

    def total(self, integers: Array) -> Array:
        parts, sums = np.ascontiguousarray(integers), np.empty(integers.shape, np.int64)
        self._meet(self._ranks.Iallreduce(parts, sums))
        return sums

    def exchange(self, letters: Sequence[Letter], expected: Sequence[Expected]) -> list[Array]:
        ranks, word = self._ranks, self._mpi.INT32_T
        requests = [
            ranks.Isend([words, word], rank, _FIRST_LETTER + tag) for rank, tag, words in letters
        ]
        received = []
        for rank, tag, room in expected:
            _wait_until(ranks.Iprobe, rank, _FIRST_LETTER + tag, self._status)
            received.append(room(self._status.Get_count(word)))
            requests.append(ranks.Irecv([received[-1], word], rank, _FIRST_LETTER + tag))
        _wait_until(self._mpi.Request.Testall, requests)
        return received

    def split(self, colour: int) -> Group:
        self.barrier()
        part = self._ranks.Split(colour, self.rank)
        return MpiGroup(part) if part.Get_size() > 1 else Group()

    def abort(self, status: int = 1) -> NoReturn:
        sys.stdout.flush()
        sys.stderr.flush()
        # The launcher drops what it has not yet passed on of the last words.
        time.sleep(0.1)
        self._mpi.COMM_WORLD.Abort(status)

    @classmethod
    def leave_all(cls) -> None:
        """Say farewell in every group that this rank is in, and hear the previous rank's."""
        farewells = [
            group._ranks.isend(group._meetings, (group.rank + 1) % group.size, _FAREWELL)
            for group in cls._all
        ]
        for group, farewell in zip(cls._all, farewells, strict=True):
            _wait_until(group._previous_has_left)
            _wait_until(farewell.Test)

    def _meet(self, request: "Request") -> None:
        self._meetings += 1
        _wait_until(request.Test, meanwhile=self._abort_if_deserted)

    def _previous_has_left(self) -> bool:
        previous = (self.rank - 1) % self.size
        if self._last_meeting_of_previous < 0 and self._ranks.Iprobe(previous, _FAREWELL):
            self._last_meeting_of_previous = self._ranks.recv(None, previous, _FAREWELL)
        return self._last_meeting_of_previous >= 0

    def _abort_if_deserted(self) -> None:
        if self._previous_has_left() and self._last_meeting_of_previous < self._meetings:
            print(
                f"Rank {(self.rank - 1) % self.size} has ended while the others wait for it. "
                "All ranks must make the same calls.",
                file=sys.stderr,
            )
            self.abort()


def join_world() -> Group:
    """Start MPI, and make an uncaught error or an early exit on any rank end them all."""
    launched, library = launched_ranks(), mpi_library()
    if library is None:
        raise InputError(
            f"{launched or 'MPI'} ranks were launched, but mpi4py finds no MPI library. Load your "
            "cluster's MPI module, or install mesodpd with the extra 'mpich'."
        )
    import atexit

    from mpi4py import MPI

    if not MPI.Is_initialized():
        MPI.Init_thread(MPI.THREAD_FUNNELED)
        atexit.register(lambda: None if MPI.Is_finalized() else MPI.Finalize())
    if launched not in (None, MPI.COMM_WORLD.Get_size()):
        raise InputError(
            f"{launched} ranks were launched, but each runs alone: this mpiexec or srun does not "
            f"belong to the MPI library that mpi4py uses ({library}). Use that library's mpiexec, "
            "or srun with --mpi=pmix for Open MPI and --mpi=pmi2 for MPICH. If each task of srun "
            "is meant to work alone, give `mesodpd run` the option -n 1."
        )
    if MPI.COMM_WORLD.Get_size() == 1:
        return Group()
    atexit.register(lambda: None if MPI.Is_finalized() else MpiGroup.leave_all())
    group, report = MpiGroup(MPI.COMM_WORLD.Dup()), sys.excepthook

    def report_and_abort(*failure: Any) -> None:
        report(*failure)
        group.abort()

    sys.excepthook = report_and_abort
    return group
