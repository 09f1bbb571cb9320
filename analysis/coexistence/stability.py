"""The evidence that a mixture is one phase: its long waves had time to grow, and stayed weak.

A composition wave of wavenumber q grows or decays over 1/(Dq²). Once it has, the random-phase
approximation 1/S(q) = 1/S₀(q) − 2χ turns its strength into χ over the spinodal's χ:

    χ/χ_s = (1 − S₀(q)/S(q)) S₀(0)/S₀(q)

S₀ is the structure factor of the same molecules without their correlations with each other.
"""

import math
from collections.abc import Sequence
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
    shells = _measure_waves(frames, molecules, length) if molecules.min() >= 0 else []
    if any(shell.instability > _UNSTABLE for shell in shells):
        reason = (
            "no phases can be made out, but long composition waves are as strong as at a "
            "spinodal. If that lasts, the state is near critical or the box is too small."
        )
    elif shells and _is_supersaturated(last, molecules, shells, mobility):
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
    wavenumber: float
    waves: int
    frames: int

    @property
    def instability(self) -> float:
        """χ/χ_s."""
        return (1 - 1 / max(self.gain, 1)) * self.at_zero


def _is_supersaturated(
    last: Frame, molecules: IntArray, shells: Sequence[_Shell], mobility: Mobility
) -> bool:
    """Whether a binary mixture lies inside Flory-Huggins's binodal for the χ that its waves show,
    by more than their noise. The intensity of one wave scatters by as much as its mean."""
    topology = last.topology
    present = np.flatnonzero(topology.counts)
    if len(present) != 2 or np.isin(*(molecules[topology.types == t] for t in present)).any():
        return False
    turnover = min(mobility.diffusion.values()) * (mobility.last - mobility.first) / 2
    samples = [
        shell.waves * min(shell.frames, 1 + turnover * shell.wavenumber**2 / max(shell.gain, 1))
        for shell in shells
    ]
    gain, at_zero = np.average([shell[:2] for shell in shells], axis=0, weights=samples)
    least = gain / (1 + _CLEAR / math.sqrt(sum(samples)))
    mixture = binary_mixture(last, topology.type_names[present[0]])
    fraction = float(topology.fractions[present[0]])
    gap = mixture.binodal((1 - 1 / max(least, 1)) * at_zero * mixture.spinodal_chi(fraction))
    return gap is not None and gap.lean < fraction < gap.rich


def _measure_waves(frames: Sequence[Frame], molecules: IntArray, length: float) -> list[_Shell]:
    """The long waves of the later frames. A quench first grows some a few molecules long."""
    types, size = frames[-1].topology.types, len(frames[-1].topology.type_names)

    def by_molecule(values: Array) -> FloatArray:
        """(molecules, types)"""
        sums = np.bincount(molecules * size + types, values, (molecules.max() + 1) * size)
        return sums.reshape(-1, size).astype(float)

    later = frames[len(frames) // 2 :]
    later = later[:: -math.ceil(len(later) / _FRAMES_SAMPLED)]
    shells = _shells(frames[-1].box, length)
    together, apart = np.zeros((2, len(shells), size, size))
    for frame in later:
        for shell, waves in enumerate(shells):
            for angles in 2 * math.pi * waves @ (frame.positions / frame.box.lengths).T:
                for amplitudes in (by_molecule(np.cos(angles)), by_molecule(np.sin(angles))):
                    whole = amplitudes.sum(axis=0)
                    together[shell] += np.outer(whole, whole) / (len(later) * len(waves))
                    apart[shell] += amplitudes.T @ amplitudes / (len(later) * len(waves))
    contents = by_molecule(np.ones(len(types)))
    noise, found = _SHOT_NOISE * np.diag(contents.sum(axis=0) + 1), list[_Shell]()
    for waves, measured, ideal in zip(shells, together, apart, strict=True):
        gains, combinations = eigh(measured, ideal + noise)
        weights = combinations[:, -1]
        at_zero = weights @ (contents.T @ contents + noise) @ weights
        if not found or at_zero < _LONG:
            q = 2 * math.pi * float((waves / frames[-1].box.lengths).sum()) / len(waves)
            found.append(_Shell(gains[-1], at_zero, q, len(waves), len(later)))
    return found


def _shells(box: Box, length: float) -> list[IntArray]:
    """Waves along the periodic axes, as turns in the box: the longest that fits, and harmonics
    of one of about `length`."""
    periodic = [axis for axis in range(3) if not (box.shear_offset, 0, box.walls)[axis]]
    longest, shells = box.lengths[periodic].max(), []
    harmonics = np.rint(max(longest / length, 1) * np.arange(1, _HARMONICS + 1))
    for harmonic in np.unique([1, *harmonics]):
        turns = box.lengths[periodic] * harmonic / longest
        waves = np.eye(3, dtype=int)[periodic] * np.rint(turns).astype(int)[:, None]
        shells.append(waves[turns >= 0.75])
    return shells
