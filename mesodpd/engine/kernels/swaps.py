"""A Monte Carlo sweep of identity swaps over a snapshot of all beads, in id order."""

import math
from typing import NamedTuple

import numpy as np

from mesodpd.engine.kernels.elementary import exponential
from mesodpd.engine.kernels.layout import FORCE, TYPE, slice_of
from mesodpd.engine.kernels.noise import SWAPS, step_key, uniform
from mesodpd.engine.kernels.tally import Triple
from mesodpd.model.arrays import Array
from mesodpd.vectors.target import inlined, kernel


class SwapRules(NamedTuple):
    """Who may swap, and at what cost.

    Attributes:
        members: (molecules, beads) int32, the ids in each molecule that may swap.
        kinds: (2, beads) int32, the bead types of the two kinds.
        forces, energies: (types, types, points) float64 up to the cutoff, in units of force and
            of kT; `energy_per_work` turns force times spacing into the latter.
        potential: μ(second) − μ(first), in kT.
    """

    members: Array
    kinds: Array
    forces: Array
    energies: Array
    energy_per_work: float
    potential: float
    share: float
    seed: np.uint64


class SwapCells(NamedTuple):
    """The beads of each cell, and room for one bead's neighbours.

    Attributes:
        steps: one unit of position along each axis, in cutoffs.
        starts: (cells + 2,) int64, zeros at first.
        sorted: (beads, 4) int32, position and id.
        near: (beads + 1,) int32.
    """

    shape: tuple[int, int, int]
    steps: Triple
    starts: Array
    sorted: Array
    near: Array


@inlined
def _cell(beads: Array, bead: int, shape: tuple[int, int, int]) -> int:
    cell = 0
    for axis in range(3):
        cell = cell * shape[axis] + slice_of(beads[bead, axis], shape[axis])
    return cell


@inlined
def _sort(beads: Array, cells: SwapCells) -> None:
    starts = cells.starts
    for bead in range(len(beads)):
        starts[_cell(beads, bead, cells.shape) + 2] += 1
    for cell in range(1, len(starts)):
        starts[cell] += starts[cell - 1]
    for bead in range(len(beads)):
        cursor = _cell(beads, bead, cells.shape) + 1
        for axis in range(3):
            cells.sorted[starts[cursor], axis] = beads[bead, axis]
        cells.sorted[starts[cursor], 3] = bead
        starts[cursor] += 1


@inlined
def _arm(beads: Array, bead: int, others: Array, other: int, steps: Triple) -> Triple:
    i, j = np.uint64(bead), np.uint64(other)
    return (
        np.int32(beads[i, 0] - others[j, 0]) * steps[0],
        np.int32(beads[i, 1] - others[j, 1]) * steps[1],
        np.int32(beads[i, 2] - others[j, 2]) * steps[2],
    )


@inlined
def _around(beads: Array, bead: int, axis: int, count: int) -> tuple[int, int]:
    """The cells next to a bead's along an axis, each once; the ends may stick out."""
    own = slice_of(beads[bead, axis], count)
    return (own - 1, own + 2) if count > 3 else (0, count)


@inlined
def _wrapped(cell: int, count: int) -> int:
    return cell + count * ((cell < 0) - (cell >= count))


@inlined
def _collect(beads: Array, bead: int, cells: SwapCells, first: int, end: int, count: int) -> int:
    for slot in range(cells.starts[first], cells.starts[end]):
        x, y, z = _arm(beads, bead, cells.sorted, slot, cells.steps)
        other = cells.sorted[np.uint64(slot), 3]
        cells.near[np.uint64(count)] = other
        count += (x * x + y * y + z * z < 1) & (other != bead)
    return count


@inlined
def _neighbours(beads: Array, bead: int, cells: SwapCells) -> int:
    nx, ny, nz = cells.shape
    count, (low, high) = 0, _around(beads, bead, 2, nz)
    for x in range(*_around(beads, bead, 0, nx)):
        for y in range(*_around(beads, bead, 1, ny)):
            row = (_wrapped(x, nx) * ny + _wrapped(y, ny)) * nz
            count = _collect(beads, bead, cells, row + max(low, 0), row + min(high, nz), count)
            if low < 0 or high > nz:
                across = row + (nz - 1 if low < 0 else 0)
                count = _collect(beads, bead, cells, across, across + 1, count)
    return count


@inlined
def _law(rules: SwapRules, a: int, b: int, r: float) -> tuple[float, float]:
    place = r * (rules.forces.shape[2] - 1)
    point = min(int(place), rules.forces.shape[2] - 2)
    beyond, start = place - point, rules.forces[a, b, point]
    force = start + beyond * (rules.forces[a, b, point + 1] - start)
    return force, rules.energies[a, b, point] - rules.energy_per_work * beyond * (start + force) / 2


@inlined
def _retype(
    beads: Array, bead: int, new: int, rules: SwapRules, cells: SwapCells, mend: bool
) -> float:
    """Give a bead a type, and return the change of energy; `mend` the stored forces too."""
    old, change = beads[bead, TYPE], 0.0
    for index in range(_neighbours(beads, bead, cells) if new != old else 0):
        other = cells.near[index]
        arm = _arm(beads, bead, beads, other, cells.steps)
        r = math.sqrt(arm[0] * arm[0] + arm[1] * arm[1] + arm[2] * arm[2])
        before, after = (
            _law(rules, old, beads[other, TYPE], r),
            _law(rules, new, beads[other, TYPE], r),
        )
        change += after[1] - before[1]
        for axis in range(3 if mend and r > 0 else 0):
            extra = round((after[0] - before[0]) * arm[axis] / r)
            beads[bead, FORCE + axis] += extra
            beads[other, FORCE + axis] -= extra
    beads[bead, TYPE] = new
    return change


@kernel
def sweep(beads: Array, rules: SwapRules, cells: SwapCells, step: int) -> tuple[int, int]:
    """Try swaps one after another, by Metropolis's rule. Returns the accepted and the tried."""
    key, accepted, tried = step_key(rules.seed, SWAPS, step), 0, 0
    members, kinds = rules.members, rules.kinds
    _sort(beads, cells)
    for molecule in range(len(members)):
        if uniform(key, 2 * molecule) >= rules.share:
            continue
        kind = 0
        for place in range(members.shape[1]):
            kind |= beads[members[molecule, place], TYPE] != kinds[0, place]
        threshold, gain = uniform(key, 2 * molecule + 1), rules.potential * (1 - 2 * kind)
        tried += 1
        for attempt in range(2):
            for place in range(members.shape[1]):
                bead, new = members[molecule, place], kinds[1 - kind, place]
                gain -= _retype(beads, bead, new, rules, cells, attempt == 1)
            if attempt == 0:
                for place in range(members.shape[1]):
                    beads[members[molecule, place], TYPE] = kinds[kind, place]
                if threshold >= exponential(gain):
                    break
                accepted += 1
    return accepted, tried
