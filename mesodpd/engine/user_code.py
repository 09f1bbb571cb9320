"""Calling users' Python on all ranks, so that a failure on one is raised on all."""

import math
import pickle
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from mesodpd.engine.parallel.group import Group
from mesodpd.engine.parts import Part, name_of
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import SimulationError

Value = TypeVar("Value")

_UNEQUAL_CALLS = (
    "Only some ranks called the simulation, or `total`, from within a part. All ranks must make "
    "the same calls."
)


class Lockstep:
    """Whatever users' code can ask of all ranks begins with `meet`, and so does the end of a call.

    A rank whose code has failed thus finds the others at a meeting, wherever they are.
    """

    def __init__(self, group: Group) -> None:
        self._group = group
        self._agreed: Exception | None = None

    def call(self, part: Part, step: int, work: Callable[[], Value]) -> Value:
        """Do `work`, which calls a part's code, on this rank."""
        self._agreed, failure = None, None
        try:
            result = work()
        except Exception as error:
            failure = error
            if error is not self._agreed:
                place = f" on rank {self._group.rank}" * (self._group.size > 1)
                error.add_note(f"This was raised in {name_of(part)}{place} at step {step}.")
        if self._agreed:
            raise self._agreed
        self.meet(failure, is_done=True)
        return result

    def meet(self, failure: Exception | None = None, is_done: bool = False) -> None:
        """Wait for all ranks, and raise the first one's failure if there is any."""
        group = self._group
        if group.size == 1:
            if failure:
                raise failure
            return
        failed, done = group.total(np.array([failure is not None, is_done], np.int64)).tolist()
        if failed:
            first = next(filter(None, group.gather(failure and _portable(failure))))
            self._agreed = failure or first
        elif 0 < done < group.size:
            self._agreed = SimulationError(_UNEQUAL_CALLS)
        else:
            return
        raise self._agreed

    def total(self, values: ArrayLike, most: int) -> FloatArray:
        """The sum of all ranks' rows, `most` at most. It is made of integers, in any order."""
        rows = np.asarray(values, float)
        if rows.ndim == 0 or not np.isfinite(rows).all():
            raise SimulationError("`total` needs finite numbers, with a row for each bead.")
        self.meet()
        largest = np.max(self._group.gather(np.abs(rows).max(axis=0, initial=0.0)), axis=0)
        scale = 62 - most.bit_length() - np.frexp(largest)[1]
        own = np.rint(np.ldexp(rows, scale)).astype(np.int64).sum(axis=0)
        sums = self._group.total(np.atleast_1d(own)).reshape(own.shape)
        total: FloatArray = np.ldexp(sums, -scale)
        return total


def checked(part: Part, what: str, values: Any, ids: Array, *row: int) -> FloatArray:
    """A part's result as an array with one finite `row` for each of the beads."""
    shape = (len(ids), *row)
    try:
        array = np.asarray(values, float)
    except (TypeError, ValueError):
        array = None
    if array is not None and array.size == 0 == len(ids):
        return np.empty(shape)
    if values is None or array is None or array.shape != shape:
        found = (
            f"the shape {array.shape}" if array is not None and array.ndim else f"{values!r:.40}"
        )
        raise SimulationError(f"The {what} of {name_of(part)} need the shape {shape}, not {found}.")
    if not math.isfinite(np.abs(array).max(initial=0)):
        bead = np.argwhere(~np.isfinite(array))[0, 0]
        raise SimulationError(
            f"The {what} of {name_of(part)} must be finite, but bead {ids[bead]} has {array[bead]}."
        )
    return array


def _portable(error: Exception) -> Exception:
    """The error, or a stand-in if it could not travel to another rank."""
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        notes = getattr(error, "__notes__", [])
        return SimulationError(" ".join([f"{type(error).__name__}: {error}.", *notes]))
    return error
