"""The figures of a sweep's phase diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from mesodpd.model.measurements import Compositions
from mesodpd.model.plotting import colour, panels, plain
from mesodpd.model.units import ZERO_CELSIUS
from mesodpd.study.analyses.theory_curves import Abscissa
from mesodpd.study.core.analysis_result import Plot
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.theory.diagram_plot import (
    MeasuredPoint,
    PhaseDiagram,
    draw_experiment,
    draw_saturated,
    plot_phase_diagram,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONGEST_LEGEND_INSIDE = 7


@dataclass(frozen=True)
class DiagramFigures:
    """All that they show, in the fractions of `abscissa`. `point` stands for the study."""

    point: StatePoint
    vertical: str
    abscissa: Abscissa
    diagrams: Sequence[PhaseDiagram]
    markers: Mapping[str, Sequence[MeasuredPoint]]
    data: Mapping[str, Compositions]

    def plots(self) -> list[Plot]:
        """The diagram and, with a solid, its solubility on a logarithmic scale."""
        caption = "The phase diagram. Bars are standard errors; hollow grey points are not sound."
        caption += " Stars are critical points." * bool(self.diagrams)
        caption += " Red marks are experiments." * bool(self.data)
        has_curve = any(one.solubility is not None for one in self.diagrams)
        if not (has_curve or self.markers["solubility"] or "solubility" in self.data):
            return [Plot("phase_diagram", caption, self._diagram)]
        caption += " Two liquids below the solid's solubility curve are metastable."
        return [
            Plot("phase_diagram", caption, self._diagram),
            Plot("solubility", "The solid's solubility, on a logarithmic scale.", self._solubility),
        ]

    @property
    def _zero(self) -> float:
        is_celsius = "C" in str(self.point.source.data.get("temperature"))
        return ZERO_CELSIUS * (self.vertical == "temperature" and is_celsius)

    def _diagram(self) -> "Axes":
        ax = panels(size=(7.6, 4.8))[1][0]
        for kelvin, text in self.point.parametrization.marks * (self.vertical == "temperature"):
            ax.axhline(kelvin - self._zero, color="0.3", ls="--", lw=1, label=plain(text))
        plot_phase_diagram(
            self.diagrams,
            self.markers["binodal"],
            ax,
            celsius=bool(self._zero),
            saturated=self.markers["solubility"],
        )
        return self._finished(ax, [*self.data])

    def _solubility(self) -> "Axes":
        ax = panels(size=(7.6, 4.2))[1][0]
        for index, one in enumerate(self.diagrams):
            if one.solubility is not None:
                levels = one.levels - self._zero
                ax.plot(one.solubility, levels, "--", color=colour(index), label=one.theory)
        draw_saturated(ax, self.markers["solubility"], self._zero)
        ax.set_xscale("log")
        return self._finished(ax, [*self.data.keys() & {"solubility"}])

    def _finished(self, ax: "Axes", kinds: Sequence[str]) -> "Axes":
        labels = keys.labels if (keys := self.point.study.measured) else {}
        for kind in kinds:
            draw_experiment(ax, kind, self.data[kind], labels.get(kind, "measured"), self._zero)
        basis, name = self.abscissa.basis, self.abscissa.bead
        if self.data:
            name = self.abscissa.substance(self.point) or name
        unit = (" (°C)" if self._zero else " (K)") * (self.vertical == "temperature")
        ax.set(xlabel=f"{basis or 'bead'} fraction of {plain(name)}")
        ax.set(ylabel=plain(self.vertical) + unit)
        entries = len(ax.get_legend_handles_labels()[0])
        if entries > _LONGEST_LEGEND_INSIDE:
            ax.legend(fontsize="small", frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
            ax.figure.set_figwidth(10.4)  # type: ignore[union-attr]
        elif entries:
            ax.legend(fontsize="small", framealpha=0.9, edgecolor="none")
        return ax
