"""A simulation of soft colloids beside the theory that gave its potentials."""

from typing import TYPE_CHECKING

import numpy as np

from mesodpd.analysis.structure.factor import StructureFactor
from mesodpd.analysis.structure.radial import RadialDistribution
from mesodpd.model.arrays import Array
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import colour, panels
from mesodpd.param.soft_colloid.blend import TYPES
from mesodpd.param.soft_colloid.potentials import PAIRS, SoftColloids
from mesodpd.study.core.analysis_result import Check, Plot

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesodpd.study.plan.state_point import StatePoint

_AGREEMENT = 0.02
_NOISE = 3.0  # standard errors
_POINTS_IN_A_BIN = 16


def colloids_of(point: "StatePoint | None") -> SoftColloids | None:
    """The theory behind a state point, if it is one of soft colloids."""
    details = point and point.parametrization.details
    return details if isinstance(details, SoftColloids) else None


def largest_gap(radial: RadialDistribution, colloids: SoftColloids) -> Estimate:
    """The largest |h − h_theory| of any pair and bin, with that bin's error."""
    gaps, errors = _gaps(radial, colloids)
    return Estimate(gaps.max(), errors[gaps.argmax()])


def agreement(radial: RadialDistribution, colloids: SoftColloids) -> Check:
    """Whether every bin is near the theory, as far as its noise can tell."""
    gaps, errors = _gaps(radial, colloids)
    passed = bool((gaps < np.maximum(_AGREEMENT, _NOISE * errors)).all())
    text = f"The largest gap between h(r) and theory is {largest_gap(radial, colloids)}."
    if not passed:
        text += " Equilibrate for longer, check that kT holds, or lengthen the cutoff."
    elif gaps.max() > _AGREEMENT:
        text += " That is within the noise; more frames would lower it."
    return Check("h(r) follows the theory", passed, text)


def figures(
    radial: RadialDistribution, factor: StructureFactor, colloids: SoftColloids
) -> list[Plot]:
    """h(r) and S(k), each with the simulation over the theory."""
    legend = "of the chains' centres: simulation (points) over theory (lines)."
    return [
        Plot("pair_correlation", f"h(r) {legend}", lambda: _plot_h(radial, colloids)),
        Plot("structure_factor", f"S(k) {legend}", lambda: _plot_s(factor, colloids)),
    ]


def _gaps(radial: RadialDistribution, colloids: SoftColloids) -> tuple[Array, Array]:
    """Of all bins that hold pairs. The theory is averaged over each shell, as the pairs are."""
    offsets = (np.arange(_POINTS_IN_A_BIN) + 0.5) / _POINTS_IN_A_BIN * radial.edges[1]
    r = radial.edges[:-1, None] + offsets
    theory = (colloids.h(r).reshape(2, 2, *r.shape) * r**2).sum(axis=-1) / (r**2).sum(axis=-1)
    order = np.ix_(*[[TYPES.index(name) for name in radial.types]] * 2)
    gaps = np.abs(radial.h - theory[order])
    return gaps[np.isfinite(gaps)], radial.errors[np.isfinite(gaps)]


def _plot_h(radial: RadialDistribution, colloids: SoftColloids) -> "Axes":
    ax = panels()[1][0]
    r, inner, outer = np.linspace(0, radial.edges[-1], 200), radial.edges[:-1], radial.edges[1:]
    # A wide shell holds most of its pairs beyond its middle.
    centres = np.sqrt(0.6 * (outer**5 - inner**5) / (outer**3 - inner**3))
    for index, (name, pair) in enumerate(PAIRS.items()):
        g, errors = radial.pair(name[0], name[1])
        ax.plot(r, colloids.h(r)[pair], color=colour(index), linewidth=1)
        _points(ax, centres, g - 1, errors, index, "–".join(name))
    return _finished(ax, "$r / R_{AB}$", "$h(r)$", colloids)


def _plot_s(factor: StructureFactor, colloids: SoftColloids) -> "Axes":
    ax = panels()[1][0]
    k = np.linspace(0, factor.k[-1], 200)
    curves = zip(factor.bhatia_thornton("A"), colloids.fluctuations(k), strict=True)
    names = (r"\rho\rho", r"\phi\phi", r"\rho\phi")
    for index, (measured, theory) in enumerate(curves):
        ax.plot(k, theory, color=colour(index), linewidth=1)
        _points(ax, factor.k, *measured, index, f"$S_{{{names[index]}}}$")
    return _finished(ax, "$k R_{AB}$", "$S(k)$", colloids)


def _points(ax: "Axes", x: Array, y: Array, errors: Array, index: int, label: str) -> None:
    ax.errorbar(x, y, errors, fmt="o^s"[index], markersize=3.5, color=colour(index), label=label)


def _finished(ax: "Axes", across: str, up: str, colloids: SoftColloids) -> "Axes":
    blend = colloids.blend
    title = rf"$\phi$ = {blend.fraction:g}, $\chi/\chi_s$ = {blend.chi / blend.chi_s:.2g}"
    ax.set(xlabel=across, ylabel=up, xlim=(0, None), title=title)
    ax.plot([], [], color="0.4", linewidth=1, label="theory")
    ax.legend(frameon=False)
    return ax
