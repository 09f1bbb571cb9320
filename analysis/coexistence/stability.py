"""The evidence that a mixture is one phase: its long waves had time to grow, and stayed weak.

A composition wave of wavenumber q grows or decays over 1/(Dq²). Once it has, the random-phase
approximation 1/S(q) = 1/S₀(q) − 2χ turns its strength into χ over the spinodal's χ:

    χ/χ_s = (1 − S₀(q)/S(q)) S₀(0)/S₀(q)

S₀ is the structure factor of the same molecules without their correlations with each other.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from mesodpd.analysis.coexistence.evidence import (
    Evidence,
    rounded,
    too_short,
    without_diffusion,
)
from mesodpd.analysis.coexistence.mobility import Mobility, free_molecules, molecular_length
from mesodpd.analysis.coexistence.relaxation import binary_mixture
from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.box import Box
from mesodpd.model.frame import Frame

_TIME_CONSTANTS = 2.0
# In a larger box, phases show as domains long before a wave as long as the box has grown.
_LONGEST_WAVE = 30.0  # molecular lengths
_UNSTABLE = 0.95  # χ/χ_s
_CLEAR = 2.5  # standard errors
_FRAMES_SAMPLED = 20
_HARMONICS = 4
_MOST_WAVES, _SHORTEST = 28, 1.3  # the latter is q times the molecular length
_LONG = 1.5  # the most S₀(0)/S₀(q), which multiplies the noise
_SHOT_NOISE = 0.01  # keeps S₀ invertible where types share their molecules


def one_phase_evidence(frames: Sequence[Frame], mobility: Mobility | None) -> Evidence:
    """Whether the mixture would have separated by now, if it were going to."""
    last = frames[-1]
    if mobility is None:
        return without_diffusion(frames)
    molecules, reach = free_molecules(last.topology), _LONGEST_WAVE * molecular_length(last)
    # Between walls the longest wave has half its length in the box.
    length = min(float((last.box.lengths * [1, 1, 1 + last.box.walls]).max()), reach)
    name = min(mobility.diffusion, key=mobility.diffusion.__getitem__)
    relaxation = (length / (2 * math.pi)) ** 2 / mobility.diffusion[name]
    motion = (
        f"molecules with {name} have diffused {mobility.travelled(name):.2g}, and a composition "
        f"wave of length {length:.3g} takes about {rounded(relaxation):,} steps to grow"
    )
    if mobility.last < _TIME_CONSTANTS * relaxation:
        reason = f"there is one phase so far, but {motion}."
        return too_short(reason, relaxation, _TIME_CONSTANTS * relaxation, mobility.since)
    later = frames[len(frames) // 2 :]
    later = later[:: -math.ceil(len(later) / _FRAMES_SAMPLED)]
    # A network's frozen waves say nothing of stability.
    shells = (
        _measure(later, molecules, _harmonics(last.box, length)) if molecules.min() >= 0 else []
    )
    if any(shell.instability > _UNSTABLE for shell in shells):
        reason = (
            "no phases can be made out, but long composition waves are as strong as at a "
            "spinodal. If that lasts, the state is near critical or the box is too small."
        )
    elif shells and _is_supersaturated(later, molecules, mobility):
        reason = (
            "there is one phase so far, but its composition waves are those of a supersaturated "
            "mixture, which may take any time to nucleate. A start from a slab would decide."
        )
    else:
        return Evidence(True, f"The {motion}. In {mobility.last:,} steps none has.", relaxation)
    return too_short(reason, relaxation, 2 * mobility.last, mobility.since)


class _Shell(NamedTuple):
    """Waves of about one length, in the combination of types that varies most."""

    gain: float
    """S(q)/S₀(q)."""
    at_zero: float
    """S₀(0)/S₀(q)."""

    @property
    def instability(self) -> float:
        """χ/χ_s."""
        return (1 - 1 / max(self.gain, 1)) * self.at_zero


def _is_supersaturated(frames: Sequence[Frame], molecules: IntArray, mobility: Mobility) -> bool:
    """Whether a binary mixture lies inside Flory-Huggins's binodal for the χ that its waves show,
    by more than their noise. The intensity of one wave scatters by as much as its mean."""
    last, topology = frames[0], frames[0].topology
    present = np.flatnonzero(topology.counts)
    if len(present) != 2 or np.isin(*(molecules[topology.types == t] for t in present)).any():
        return False
    mixture = binary_mixture(last, topology.type_names[present[0]])
    fraction = float(topology.fractions[present[0]])

    def separates(instability: float) -> bool:
        gap = mixture.binodal(instability * mixture.spinodal_chi(fraction))
        return gap is not None and gap.lean < fraction < gap.rich

    if not separates(_UNSTABLE):
        return False
    waves, wavenumbers = _longest_waves(last)
    (shell,) = _measure(frames, molecules, [waves])
    turnover = min(mobility.diffusion.values()) * (mobility.last - mobility.first) / 2
    samples = np.minimum(1 + turnover * wavenumbers**2 / max(shell.gain, 1), len(frames)).sum()
    return separates(shell._replace(gain=shell.gain / (1 + _CLEAR / samples**0.5)).instability)


def _measure(
    frames: Sequence[Frame], molecules: IntArray, shells: Sequence[IntArray]
) -> list[_Shell]:
    """The first shell, and those of the others that are long beside the molecules."""
    types, size = frames[-1].topology.types, len(frames[-1].topology.type_names)

    def by_molecule(values: Array) -> FloatArray:
        """(molecules, types)"""
        sums = np.bincount(molecules * size + types, values, (molecules.max() + 1) * size)
        return sums.reshape(-1, size).astype(float)

    together, apart = np.zeros((2, len(shells), size, size))
    for frame in frames:
        for shell, waves in enumerate(shells):
            for angles in 2 * math.pi * waves @ (frame.positions / frame.box.lengths).T:
                for amplitudes in (by_molecule(np.cos(angles)), by_molecule(np.sin(angles))):
                    whole = amplitudes.sum(axis=0)
                    together[shell] += np.outer(whole, whole) / (len(frames) * len(waves))
                    apart[shell] += amplitudes.T @ amplitudes / (len(frames) * len(waves))
    contents = by_molecule(np.ones(len(types)))
    noise, found = _SHOT_NOISE * np.diag(contents.sum(axis=0) + 1), list[_Shell]()
    for measured, ideal in zip(together, apart, strict=True):
        gains, combinations = eigh(measured, ideal + noise)
        weights = combinations[:, -1]
        at_zero = weights @ (contents.T @ contents + noise) @ weights
        if not found or at_zero < _LONG:
            found.append(_Shell(gains[-1], at_zero))
    return found


def _harmonics(box: Box, length: float) -> list[IntArray]:
    """Waves along the periodic axes, as turns in the box: the longest that fits, and harmonics
    of one of about `length`, since a quench first grows waves a few molecules long."""
    periodic = _periodic_axes(box)
    longest, shells = box.lengths[periodic].max(), []
    harmonics = np.rint(max(longest / length, 1) * np.arange(1, _HARMONICS + 1))
    for harmonic in np.unique([1, *harmonics]):
        turns = box.lengths[periodic] * harmonic / longest
        waves = np.eye(3, dtype=int)[periodic] * np.rint(turns).astype(int)[:, None]
        shells.append(waves[turns >= 0.75])
    return shells


def _longest_waves(frame: Frame) -> tuple[IntArray, FloatArray]:
    """Waves in all directions that are long beside the molecules, and their wavenumbers."""
    periodic = _periodic_axes(frame.box)
    ranges = [range(-_HARMONICS, _HARMONICS + 1) if axis in periodic else [0] for axis in range(3)]
    waves = np.array([turns for turns in product(*ranges) if turns > (0, 0, 0)])
    wavenumbers = 2 * math.pi * np.linalg.norm(waves / frame.box.lengths, axis=1)
    count = np.count_nonzero(wavenumbers * molecular_length(frame) < _SHORTEST)
    kept = np.argsort(wavenumbers, kind="stable")[: min(max(count, 1), _MOST_WAVES)]
    return waves[kept], wavenumbers[kept]


def _periodic_axes(box: Box) -> list[int]:
    return [axis for axis in range(3) if not (box.shear_offset, 0, box.walls)[axis]]
