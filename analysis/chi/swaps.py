"""Coexistence from a semi-grand run, in which the whole box is one phase at a time."""

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate, is_drifting, statistical_inefficiency
from mesodpd.model.plotting import axes
from mesodpd.model.thermo import Thermo

if TYPE_CHECKING:
    from matplotlib.axes import Axes

State: TypeAlias = Literal["two phases", "one phase", "near critical", "unsettled"]

# ⟨m⁴⟩/⟨m²⟩² of the order parameter m is 3 in one phase and 1 in two.
CRITICAL_RATIO = 1.604
"""Its value at an Ising critical point in a periodic cube."""
_RATIO_OF_DISTINCT_PEAKS = 1.2
_FEWEST_INDEPENDENT_SAMPLES = 20
_FEWEST_CROSSINGS = 6
_LARGEST_IMBALANCE = math.log(4)


@dataclass(frozen=True, eq=False)
class SwapCoexistence:
    """The first type's bead fraction in each phase; a single fraction if there is one phase.

    `moment_ratio` is ⟨m⁴⟩/⟨m²⟩² of the distance m from the middle composition.
    """

    fractions: tuple[Estimate, ...]
    state: State
    moment_ratio: Estimate
    samples: FloatArray = field(repr=False)
    warnings: tuple[str, ...] = ()

    @property
    def sound(self) -> bool:
        """Whether the fractions are a point of the binodal."""
        return self.state == "two phases"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The histogram of compositions, with the phases marked."""
        ax = axes(ax)
        ax.hist(self.samples, bins=np.linspace(0, 1, 101).tolist(), density=True)
        for fraction in self.fractions:
            ax.axvline(fraction.value, color="black", linestyle=":", linewidth=1)
        ax.set(xlabel="bead fraction of the first type", ylabel="probability density")
        ax.set_title(f"Identity swaps: {self.state}", fontsize="medium")
        return ax


def swap_coexistence(thermo: Thermo, *, symmetric: bool) -> SwapCoexistence:
    """The coexisting compositions of two bead types whose molecules were being swapped.

    A `symmetric` mixture, in which the types differ in name alone and the swap potential is 0,
    need visit only one phase: the other is its mirror image. Any other must cross between the
    two, so it has to be near its critical point and near the potential of coexistence.
    """
    fractions = thermo.series.get("fractions", np.empty((0, 0)))
    if fractions.shape[1:] != (2,) or len(fractions) < 2:
        raise InputError("This takes the samples of a run with swaps between two bead types.")
    samples = np.asarray(fractions[:, 0], dtype=float)
    if not np.ptp(samples):
        warning = "No swap was accepted: the solubility is too small to count. Use insertion."
        unknown = Estimate(math.nan, math.nan)
        return SwapCoexistence(
            (Estimate(samples[0], math.nan),), "unsettled", unknown, samples, (warning,)
        )
    middle = 0.5 if symmetric else _dividing_fraction(samples)
    order = samples - middle
    ratio = _moment_ratio(order, np.ones(len(order)) if symmetric else _balancing_weights(order))
    doubts = _unsettled(np.abs(order))
    if ratio.value >= CRITICAL_RATIO:
        state: State = "unsettled" if doubts else "one phase"
        return SwapCoexistence((Estimate.from_series(samples),), state, ratio, samples, doubts)
    if symmetric:
        half = Estimate.from_series(np.abs(order))
        phases = (0.5 - half, 0.5 + half)
    else:
        phases, uneven = _balanced_phases(samples, middle)
        doubts += uneven
    state = "unsettled" if doubts else "two phases"
    if ratio.value + 3 * ratio.error > _RATIO_OF_DISTINCT_PEAKS and not doubts:
        state = "near critical"
        doubts = ("The two phases overlap in a box of this size; use a larger one.",)
    return SwapCoexistence(phases, state, ratio, samples, doubts)


def _dividing_fraction(samples: FloatArray) -> float:
    """The composition halfway between the means of the samples on either side of it."""
    middle = float(samples.min() + samples.max()) / 2
    for _ in range(50):
        middle = float(samples[samples < middle].mean() + samples[samples >= middle].mean()) / 2
    return middle


def _balancing_weights(order: FloatArray) -> FloatArray:
    rich = order >= 0
    return np.asarray(np.where(rich, 0.5 / rich.mean(), 0.5 / (1 - rich.mean())))


def _moment_ratio(order: FloatArray, weights: FloatArray) -> Estimate:
    second, fourth = weights * order**2, weights * order**4
    ratio = float(fourth.mean() / second.mean() ** 2)
    first_order = fourth / fourth.mean() - 2 * second / second.mean() + weights
    return replace(ratio * Estimate.from_series(first_order), value=ratio)


def _unsettled(distances: FloatArray) -> tuple[str, ...]:
    independent = len(distances) / statistical_inefficiency(distances)
    if independent >= _FEWEST_INDEPENDENT_SAMPLES and not is_drifting(distances):
        return ()
    return (
        "The composition drifts or wanders too slowly to be averaged. Run for longer, and start "
        "from nearly one kind of molecule, since a box with interfaces loses them slowly.",
    )


def _balanced_phases(
    samples: FloatArray, middle: float
) -> tuple[tuple[Estimate, Estimate], tuple[str, ...]]:
    """Each peak's mean, moved to first order to where the two would have equal weight."""
    lean, rich = samples[samples < middle], samples[samples >= middle]
    imbalance = math.log(len(rich) / len(lean))
    tilt = imbalance / float(rich.mean() - lean.mean())
    low, high = (Estimate.from_series(peak) - tilt * float(peak.var()) for peak in (lean, rich))
    at_a_peak = samples[(samples <= lean.mean()) | (samples >= rich.mean())]
    crossings = np.count_nonzero(np.diff(at_a_peak >= middle))
    if crossings < _FEWEST_CROSSINGS:
        doubt = f"The box changed phase only {crossings} times; run for longer, or use a slab."
    elif abs(imbalance) > _LARGEST_IMBALANCE:
        doubt = (
            f"One phase outweighs the other. Change the swap potential by {tilt:.2g} kT divided "
            "by the number of molecules."
        )
    else:
        return (low, high), ()
    return (low, high), (doubt,)
