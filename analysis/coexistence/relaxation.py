"""The slowest mode of a phase: diffusion into and out of a whole layer or domain.

For a thickness h it takes the time τ = h²/(π² D Γ), where Γ = 1 − χ/χ_spinodal is the
thermodynamic factor. Runs are seldom many τ long, so their own frames show neither how much this
mode scatters nor the end of its approach to saturation.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mesodpd.analysis.coexistence.evidence import Evidence, rounded, too_short, without_diffusion
from mesodpd.analysis.coexistence.mobility import Mobility, free_molecules
from mesodpd.analysis.coexistence.phases import NEGLIGIBLE_CHANGE, Phase, Tally
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame
from mesodpd.theory.mixtures import FloryHuggins

_SIGNIFICANT = 1.5
_LARGEST_BIAS = 0.02  # of a fraction, however large its error
_MOST_REMAINING = 0.5  # of the start's distance from equilibrium
# Mean-field theory puts Γ too low near a critical point, and a layer that is filling is
# further from its spinodal than a full one.
_SLOWEST = 0.3
_TRACE = 1e-6


class Extent(NamedTuple):
    """A phase's thickness, and the share of its volume in which beads were counted."""

    thickness: float
    counted: float


@dataclass(frozen=True)
class SlowMode:
    """The exchange of one phase with another, which holds more of the type `solute`."""

    phase: Phase
    other: Phase
    solute: str
    thickness: float
    factor: float
    """Γ."""
    spread: float
    """The standard deviation that it gives the solute's fraction, where that is measured."""
    molecule: float
    """The fraction that one molecule of the solute makes."""
    mobility: Mobility

    def steps(self, name: str) -> float:
        """τ for the molecules that hold a type."""
        return (self.thickness / math.pi) ** 2 / (self.mobility.diffusion[name] * self.factor)

    @property
    def duration(self) -> float:
        """Of the frames, in units of the solute's τ."""
        return max((self.mobility.last - self.mobility.first) / self.steps(self.solute), 1e-4)

    @property
    def error(self) -> float:
        """Of the mean over the frames, for an exponential correlation. Where no molecule was
        seen, it is that of one."""
        span = self.duration
        share = 2 * (span + math.expm1(-span)) / span**2
        return max(self.spread * math.sqrt(share), self.molecule * share)

    @property
    def wander(self) -> float:
        """The change along a fitted line that chance alone gives."""
        return min(math.sqrt(12) * self.error, self.spread * math.sqrt(2 * self.duration))

    def with_errors(self) -> Phase:
        """The phase with errors no smaller than this mode's, which moves it towards the other.

        That accounts for the memory of its series, except so near a critical point that
        mean-field theory fails.
        """
        ours, theirs = self.phase.fractions, self.other.fractions
        gap = abs(theirs[self.solute].value - ours[self.solute].value)
        # Phases of one composition, as a liquid and its vapour are, do not have this mode.
        share = self.error / gap if gap > self.error else float(gap > 0)

        def floored(own: Estimate, foreign: Estimate) -> Estimate:
            error = np.fmax(own.error, share * abs(foreign.value - own.value))
            return Estimate(own.value, error, self.factor > _SLOWEST)

        fractions = {name: floored(x, theirs[name]) for name, x in ours.items()}
        return Phase(
            floored(self.phase.density, self.other.density), fractions, self.phase.volume_share
        )

    def saturation(self, name: str, overall: float, pure_start: bool) -> Evidence:
        """Whether what is left of the start, (4/π) exp(−t/τ) of it, is within the error.

        A pure layer starts as far from equilibrium as it will dissolve. Any other may have
        started as far off as the `overall` fraction in the box.
        """
        found, mobility, steps = self.with_errors().fractions[name], self.mobility, self.steps(name)
        span = max((mobility.last - mobility.first) / steps, 1e-9)
        remaining = 4 / math.pi * math.exp(-mobility.first / steps) * -math.expm1(-span) / span
        distance = max(overall - found.value, found.value, _TRACE)
        if pure_start and remaining < _MOST_REMAINING:
            distance = (found.value + found.error) / (1 - remaining)
        tolerated = min(max(_SIGNIFICANT * found.error, NEGLIGIBLE_CHANGE), _LARGEST_BIAS)
        allowed = min(tolerated / max(distance, _TRACE), _MOST_REMAINING)
        motion = (
            f"molecules with {name} have diffused {mobility.travelled(name):.2g}, and saturate a "
            f"phase {self.thickness:.2g} thick with a time constant of about "
            f"{rounded(steps):,} steps"
        )
        if remaining <= allowed:
            return Evidence(True, f"The {motion}, against {mobility.last:,} in the run.", steps)
        doubt = f"their fraction there, {found}, may be off by {remaining * distance:.1g}"
        if remaining >= _MOST_REMAINING:
            doubt = "the phases may yet mix"
        needed = steps * math.log(4 / math.pi / allowed)
        return too_short(f"{motion}, so {doubt}.", steps, needed, mobility.since)


def slow_mode(
    last: Frame, mobility: Mobility, phase: Phase, others: Sequence[Phase], extent: Extent
) -> SlowMode:
    """The mode of `phase`, for the type that another phase has most in excess of it."""
    gaps = {
        (name, index): other.fractions[name].value - phase.fractions[name].value
        for name in mobility.diffusion
        for index, other in enumerate(others)
    }
    name, index = max(gaps, key=gaps.__getitem__)
    mixture = binary_mixture(last, name)
    x, source = (_finite(side.fractions[name].value) for side in (phase, others[index]))
    chi = mixture.chi_from_coexistence(x, source)
    factor = min(max(1 - chi / mixture.spinodal_chi(x), _SLOWEST), 1.0)
    beads = phase.density.value * phase.volume_share * last.box.volume
    # The mode is half a sine across the phase, so it is strongest in the middle, which is counted.
    centring = math.sqrt(2) * float(np.sinc(min(extent.counted, 1) / 2))
    spread = centring / math.sqrt(2 * mixture.spinodal_chi(x) * factor * beads)
    molecule, thickness = mixture.sizes[0] / beads, extent.thickness
    return SlowMode(phase, others[index], name, thickness, factor, spread, molecule, mobility)


class Relaxed(NamedTuple):
    """Phases with errors that allow for their slow modes, and what those say of the run."""

    phases: list[Phase]
    wanders: list[float]
    """For each phase, the drift that chance alone gives."""
    evidence: Evidence


def relax(
    frames: Sequence[Frame],
    mobility: Mobility | None,
    phases: Sequence[Phase],
    tallies: Sequence[Tally],
    thicknesses: Sequence[float],
    pure_start: bool,
) -> Relaxed:
    """The evidence is the weakest for any type, in any phase that is lean in it."""
    last = frames[-1]
    extents = [
        Extent(h, tally.by_frame[:, -1].mean() / (phase.volume_share * last.box.volume))
        for phase, tally, h in zip(phases, tallies, thicknesses, strict=True)
    ]
    modes = [
        slow_mode(last, mobility, phase, [p for p in phases if p is not phase], extent)
        if mobility
        else None
        for phase, extent in zip(phases, extents, strict=True)
    ]
    overall = dict(zip(last.topology.type_names, last.topology.fractions.tolist(), strict=True))
    found = [
        mode.saturation(name, overall[name], pure_start)
        for mode in filter(None, modes)
        for name in mode.mobility.diffusion
        if name == mode.solute or mode.phase.fractions[name].value < overall[name]
    ]
    if found:
        weakest = max(found, key=lambda one: (one.steps_needed or 0, one.relaxation_steps or 0))
        evidence = replace(weakest, relaxation_steps=max(e.relaxation_steps or 0 for e in found))
    else:
        evidence = without_diffusion(frames)
    return Relaxed(
        [mode.with_errors() if mode else phase for mode, phase in zip(modes, phases, strict=True)],
        [mode.wander if mode else 0.0 for mode in modes],
        evidence,
    )


def binary_mixture(frame: Frame, name: str) -> FloryHuggins:
    """The molecules of one type against all the rest, each with its weight-average size."""
    molecules = free_molecules(frame.topology)
    sizes = np.where(molecules < 0, 1, np.bincount(molecules + 1)[molecules + 1])
    own = frame.topology.types == frame.topology.type_index(name)
    first, second = (float(sizes[side].mean()) if side.any() else 1.0 for side in (own, ~own))
    return FloryHuggins((first, second))


def _finite(fraction: float) -> float:
    """A fraction at which Flory-Huggins's logarithms are finite."""
    return min(max(fraction, _TRACE), 1 - _TRACE)
