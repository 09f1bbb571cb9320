"""The two interfaces of a slab: what gathers on each, and whether their tension fits the phases."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from mesodpd.analysis.coexistence.mobility import free_molecules
from mesodpd.analysis.coexistence.phases import Phase
from mesodpd.analysis.coexistence.profiles import Profiles, Shape
from mesodpd.analysis.coexistence.relaxation import binary_mixture
from mesodpd.model.arrays import Array
from mesodpd.model.estimate import Estimate
from mesodpd.model.frame import Frame

Loads = Mapping[str, tuple[Estimate, Estimate]]

_ADSORBED = 1.5  # a type's peak density over that of its denser plateau
_CLEAR = 3.0  # standard errors
_UNEVEN = 0.25  # the loads' difference over their mean
# Of the square-gradient estimate. Capillary waves widen a profile, and make that 2 to 3 times high.
_LEAST_TENSION = 0.1
_PUREST = 0.01  # the estimate takes a purer phase as this, which can only lower it


def interface_loads(
    last: Frame, profiles: Profiles, shape: Shape, plateaus: Sequence[Array]
) -> Loads:
    """For each type that gathers at the interfaces, its excess per area on the lower and the upper.

    The excess is over the two plateaus' densities, joined by the fitted shape.
    """
    densities, z = profiles.by_frame[..., :-1] / profiles.by_frame[..., -1:], profiles.positions
    inner, outer = (densities[:, bins].mean(axis=1, keepdims=True) for bins in plateaus)
    excess = densities - outer - shape.inside(z)[:, None] * (inner - outer)
    sides = [excess[:, half].sum(axis=1) * shape.length / len(z) for half in (z < 0, z > 0)]
    near = np.abs(np.abs(z) - shape.thickness / 2) < shape.width + shape.length / len(z)
    peaks = profiles.densities()[near].max(axis=0)
    levels, loads = np.maximum(inner.mean(axis=(0, 1)), outer.mean(axis=(0, 1))), {}
    for index, name in enumerate(last.topology.type_names):
        lower, upper = (side[:, index] for side in sides)
        both = Estimate.from_series(lower + upper)
        if peaks[index] > _ADSORBED * levels[index] and _is_positive(both):
            loads[name] = (Estimate.from_series(lower), Estimate.from_series(upper))
    return loads


def uneven_warnings(last: Frame, axis: int, loads: Loads) -> list[str]:
    """The pressure tensor gives the sum of two tensions, whose mean is neither's if they differ."""
    area = last.box.volume / float(last.box.lengths[axis])
    molecules = free_molecules(last.topology)
    for name, (lower, upper) in loads.items():
        holders = molecules[last.topology.types == last.topology.type_index(name)]
        scale = area * len(np.unique(holders)) / len(holders)
        gap = Estimate(abs(upper.value - lower.value), math.hypot(lower.error, upper.error))
        # An odd number of molecules cannot be shared better than to one.
        allowed = max(_UNEVEN * (lower.value + upper.value) / 2, 1.5 / scale)
        if gap.value > allowed and _is_positive(gap):
            counts = (f"{max(load.value * scale, 0):.0f}" for load in (lower, upper))
            return [
                f"The two interfaces differ: they hold about {' and '.join(counts)} molecules "
                f"with {name}, so the tension and width are means over unlike things. Start with "
                "both loaded alike, or equilibrate for longer."
            ]
    return []


def least_tension(last: Frame, phases: Sequence[Phase], width: float) -> float:
    """In kT per area, a floor under the tension of two true phases; 0 unless there are two types.

    Square-gradient theory gives γ = (8/3) Δf w/ln 9 for a tanh of width w across a barrier Δf in
    the free energy per volume. Δf is Flory-Huggins's, at the χ that these compositions imply.
    """
    present = np.flatnonzero(last.topology.counts)
    if len(present) != 2:
        return 0.0
    name = last.topology.type_names[present[0]]
    mixture = binary_mixture(last, name)
    lean, rich = np.clip(sorted(p.fractions[name].value for p in phases), _PUREST, 1 - _PUREST)
    chi = mixture.chi_from_coexistence(lean, rich)
    ends, middle = (
        np.mean([mixture.free_energy(x, chi) for x in where])
        for where in ((lean, rich), ((lean + rich) / 2,))
    )
    density = min(phase.density.value for phase in phases)
    barrier = max(float(middle - ends), 0.0) * density
    return _LEAST_TENSION * 8 / 3 * barrier * width / math.log(9)


def tension_misfit(tension: Estimate, least: float) -> str | None:
    """Why the tension is not that of an interface between two phases, if it clearly is not."""
    if not tension.value + _CLEAR * tension.error < least:
        return None
    if least > 0:
        return (
            f"the tension is {tension}, and phases this different would have {least:.2g} at the "
            "least, so they may yet mix."
        )
    return f"the tension is {tension}, and an interface with a negative one will buckle or mix."


def _is_positive(estimate: Estimate) -> bool:
    return estimate.value > _CLEAR * estimate.error
