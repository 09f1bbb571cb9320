"""Spinodals from the S_φφ(0) of a sweep's state points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from mesodpd.analysis.structure.spinodal import Spinodal, spinodal
from mesodpd.model.estimate import Estimate
from mesodpd.model.plotting import colour, panels
from mesodpd.param.soft_colloid.blend import Blend
from mesodpd.param.soft_colloid.potentials import SoftColloids
from mesodpd.study.analyses.over_theory import colloids_of
from mesodpd.study.analyses.structure_result import SpinodalEntry, SpinodalResult, StructureResult
from mesodpd.study.core.analysis_result import Plot
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesodpd.study.plan.state_point import StatePoint

# Along these, 1/S_φφ(0) falls about linearly; along a seed or a composition it does not.
_CONTROLS = ("temperature", "interactions.chi", "interactions.repulsion")
_INVERSE_KELVIN = "1000 K / T"


@dataclass
class _Line:
    """State points that differ in the control parameter alone."""

    name: str
    fixed: dict[str, Any]
    levels: list[float] = field(default_factory=list)
    measured: list[Estimate] = field(default_factory=list)
    theories: list[SoftColloids] = field(default_factory=list)


def spinodals(sweep: Sweep) -> SpinodalResult:
    """One extrapolation for each combination of the other swept keys."""
    entries, figures = [], []
    warnings: list[str] = []
    for number, line in enumerate(_lines(sweep)):
        fit = spinodal(line.levels, line.measured, line.name)
        entry = SpinodalEntry(control=line.name, parameters=line.fixed, value=fit.level)
        if line.theories:
            blend = line.theories[0].blend
            entry = replace(entry, theory=blend.chi_s, temperature=_temperature(blend, fit.level))
        elif line.name == _INVERSE_KELVIN and fit.level.value > 0:
            kelvin = 1000 / fit.level.value
            error = kelvin * fit.level.error / fit.level.value
            entry = replace(entry, temperature=Estimate(kelvin, error))
        where = "".join(f", {key} = {value}" for key, value in line.fixed.items())
        caption = f"The spinodal, extrapolated from simulated S_φφ(0){where}."
        name = f"spinodal_{number + 1}" if number else "spinodal"
        entries.append(entry)
        figures.append(Plot(name, caption, partial(_plot, fit, line)))
        warnings += fit.warnings
    return SpinodalResult(spinodals=entries or None, warnings=warnings, figures=figures)


def _lines(sweep: Sweep) -> Iterator[_Line]:
    key = next((key for key in sweep.keys if key.startswith(_CONTROLS)), None)
    lines: dict[str, _Line] = {}
    for point, found in sweep.found(StructureResult) if key else ():
        value = found.structure.concentration_at_zero
        name, control = _control(point, str(key))
        if not value or not value.error < value.value or math.isnan(control):
            continue
        fixed = {other: held for other, held in point.parameters.items() if other != key}
        fixed.pop("run.seed", None)
        line = lines.setdefault(repr(fixed), _Line(name, fixed))
        line.levels.append(control)
        line.measured.append(value)
        line.theories += filter(None, [colloids_of(point)])
    return (line for line in lines.values() if len(set(line.levels)) > 1)


def _control(point: "StatePoint", key: str) -> tuple[str, float]:
    if colloids := colloids_of(point):
        return "χ", colloids.blend.chi
    value = point.parameters[key]
    if not isinstance(value, int | float):
        return key, math.nan
    return (_INVERSE_KELVIN, 1000 / value) if key == "temperature" else (key, value)


def _temperature(blend: Blend, chi: Estimate) -> Estimate | None:
    """Where χ(T) reaches the spinodal, if it does so once."""
    law = blend.chi_law
    if law is None or math.isnan(chi.value) or len(found := law.temperatures_at(chi.value)) != 1:
        return None
    slope = (law.b + 2 * law.c / found[0]) / found[0] ** 2
    return Estimate(found[0], chi.error / abs(slope))


def _plot(fit: Spinodal, line: _Line) -> "Axes":
    ax = fit.plot(panels()[1][0])
    if line.theories:
        inverses = [1 / theory.concentration_at_zero for theory in line.theories]
        chi_s = line.theories[0].blend.chi_s
        style: dict[str, Any] = {"color": colour(2), "markersize": 9, "zorder": 3}
        label = rf"theory: $\chi_s$ = {chi_s:.4g}"
        ax.plot([*line.levels, chi_s], [*inverses, 0], "x", label=label, **style)
        ax.legend(frameon=False)
    return ax
