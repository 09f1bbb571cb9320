"""`morphology = true`: what formed, with pictures, and the phase map of a sweep."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from mesodpd.model.errors import InputError, suggestion
from mesodpd.study.analyses.base import Analysis, Names
from mesodpd.study.analyses.morphology_result import (
    AggregatesEntry,
    CoarseningEntry,
    MorphologyEntry,
    MorphologyResult,
)
from mesodpd.study.core.analysis_result import AnalysisResult, Attachment, Check, Plot
from mesodpd.study.core.keys import Count, OffIfFalse, Positive
from mesodpd.study.core.records import Record
from mesodpd.study.core.wording import is_known
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.analysis.morphology.evidence import Geometry
    from mesodpd.analysis.morphology.verdict import Morphology as Verdict
    from mesodpd.model.frame import Frame
    from mesodpd.study.plan.state_point import StatePoint

_MOST_LISTED = 20


class MorphologyAnalysis(Analysis):
    """The verdict on what formed, its period, the evidence and pictures."""

    shorthand: ClassVar[str | None] = "types"
    result_types = (MorphologyResult,)

    types: Names | None = None
    """The bead types to set against the rest; by default, those that segregate most."""
    frames: Count = 10
    """The most frames to classify, from the later half of the run."""
    coarsening: bool = False
    """Whether to follow the domain size and fit its growth exponent."""
    aggregates: Annotated[Names | None, OffIfFalse] = None
    """The bead types, such as the tails, by whose contacts molecules are clustered."""
    contact: Positive = 1.0
    """The distance within which two of those beads are in contact."""
    chains: bool = False
    """Whether to measure each kind of molecule's gyration radius and end-to-end distance."""
    diffusion: bool = False
    """Whether to measure the molecules' mean-square displacement and self-diffusion."""
    animation: bool = True
    """Whether to write a GIF of the run."""
    vtk: bool = False
    """Whether to write the last frame's composition fields for ParaView."""

    def check(self, point: StatePoint) -> None:
        """The named types must exist."""
        known = point.model.types
        for key, names in (("types", self.types), ("aggregates", self.aggregates)):
            for name in names or ():
                if name not in known:
                    raise InputError(
                        f"analysis.morphology.{key}: there is no bead type {name!r}. "
                        + suggestion(name, known)
                    )

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> MorphologyResult:
        """Classify the end of the trajectory, and add the measurements that were asked for."""
        from mesodpd.analysis.morphology.verdict import classify

        verdict = classify(frames, self.types, frames=self.frames)
        whole = self._verdict(frames, verdict)
        extras: list[tuple[object, Callable[[], AnalysisResult]]] = [
            (self.coarsening, partial(_coarsening, frames, verdict.types, point)),
            (self.aggregates, partial(_aggregates, frames, self.aggregates or (), self.contact)),
            (self.chains, partial(_chains, frames)),
            (self.diffusion, partial(_diffusion, frames)),
        ]
        for measure in (measure for wanted, measure in extras if wanted):
            try:
                whole = whole.joined(measure())
            except InputError as error:
                if point is None:
                    raise
                # The verdict is worth keeping.
                whole = whole.joined(AnalysisResult(warnings=[str(error)]))
        return whole

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """A phase map over the first two keys that vary; one for each value of any further keys."""
        from mesodpd.analysis.morphology.phase_map import MapPoint, plot_phase_map

        verdicts = [
            (result.parameters, found.morphology)
            for _, result in sweep.finished()
            if (found := result.get(MorphologyResult)) and found.morphology
        ]
        keys = [k for k in sweep.keys if len({str(values[k]) for values, _ in verdicts}) > 1]
        if not keys:
            return AnalysisResult()
        maps: dict[str, list[MapPoint]] = {}
        for values, entry in verdicts:
            x, y = (*(_coordinate(values[key]) for key in keys), "")[:2]
            rest = "".join(f", {key} = {values[key]}" for key in keys[2:])
            period = entry.period.value if is_known(entry.period) else None
            maps.setdefault(rest, []).append(MapPoint(x, y, entry.class_, entry.sure, period))
        labels = (*(f"{key} (K)" if key == "temperature" else key for key in keys), "")
        plots = [
            Plot(
                f"phase_map_{number + 1}" if rest else "phase_map",
                f"The morphology at each state point{rest}, with its period.",
                partial(plot_phase_map, points, (labels[0], labels[1])),
            )
            for number, (rest, points) in enumerate(maps.items())
        ]
        return AnalysisResult(figures=plots)

    def _verdict(self, frames: Sequence[Frame], verdict: Verdict) -> MorphologyResult:
        record = {
            "reason": verdict.reason,
            "doubts": verdict.doubts,
            "types": verdict.types,
            "direction": verdict.direction,
            "evidence": asdict(verdict.order) | _shape(verdict.geometry),
            "peaks": [peak._asdict() for peak in verdict.spectrum.peaks],
            "history": [{"time": time, "class": kind} for time, kind in verdict.history],
        }
        text = f"{verdict.kind.capitalize()}: {verdict.reason}."
        return MorphologyResult(
            morphology=MorphologyEntry(
                record, class_=verdict.kind, period=verdict.period, sure=verdict.sure
            ),
            columns={"morphology": verdict.kind, "period": verdict.period},
            warnings=verdict.warnings,
            figures=self._pictures(frames, verdict),
            checks=[Check("clear morphology", verdict.sure, text)],
        )

    def _pictures(self, frames: Sequence[Frame], verdict: Verdict) -> list[Plot | Attachment]:
        from mesodpd.analysis.morphology.composition import composition_field
        from mesodpd.analysis.morphology.pictures import animate, plot_interfaces, slice_figure

        types = verdict.types
        pictures: list[Plot | Attachment] = [
            Plot("interfaces", "The last frame.", partial(plot_interfaces, frames, types)),
            Plot("slices", "Slices through the last frame.", partial(slice_figure, frames, types)),
            Plot("spectrum", "S(q) of the composition, with its peaks.", verdict.plot),
        ]
        if self.animation and len(frames) > 1:
            write = partial(animate, frames, types=types)
            pictures.append(Attachment("animation.gif", "The run, frame by frame.", write))
        if self.vtk:
            pictures.append(
                Attachment(
                    "composition.vti" if frames[-1].box.shear_offset == 0 else "composition.vts",
                    "The last frame's composition fields, for ParaView.",
                    lambda path: composition_field(frames, types).write_vtk(path),
                )
            )
        return pictures


def _shape(geometry: Geometry | None) -> Record:
    if geometry is None:
        return {}
    minkowski = geometry.minkowski
    largest = [
        {
            "volume": domain.volume,
            "spans": domain.extent.spans,
            "dimensions": domain.extent.dimensions,
            "gyration_radii": domain.extent.gyration_radii,
        }
        for domain in geometry.domains[:_MOST_LISTED]
    ]
    return {
        "compositions": geometry.compositions,
        "volume_fraction": geometry.volume_fraction,
        **asdict(minkowski),
        "bend": minkowski.bend,
        "saddle": minkowski.saddle,
        "flatness": geometry.orientation.flatness,
        "roundness": geometry.orientation.roundness,
        "orientation": geometry.orientation.eigenvalues,
        "domains": len(geometry.domains),
        "largest_domains": largest,
    }


def _coordinate(value: Any) -> float | str:
    return float(value) if type(value) in (int, float) else str(value)


def _coarsening(
    frames: Sequence[Frame], types: Sequence[str], point: StatePoint | None
) -> AnalysisResult:
    from mesodpd.analysis.morphology.growth import coarsening

    quench_time = 0.0
    if point is not None:  # the quench is the end of the last stage that changed something
        step = max((s.end for s in point.stages[:-1] if s.held or s.ramps), default=0)
        quench_time = frames[0].time - (frames[0].step - step) * point.dynamics.dt
    result = coarsening(frames, types, quench_time=quench_time)
    return MorphologyResult(
        coarsening=CoarseningEntry(
            _attributes(result, "times", "sizes", "fitted"), exponent=result.exponent
        ),
        columns={"growth exponent": result.exponent},
        warnings=result.warnings,
        figures=[Plot("coarsening", "The domain size over time.", result.plot)],
    )


def _aggregates(frames: Sequence[Frame], types: Sequence[str], contact: float) -> AnalysisResult:
    from mesodpd.analysis.aggregation import aggregates

    result = aggregates(frames[len(frames) // 2 :], types, cutoff=contact)
    means = ("count", "weight_mean_number", "largest_fraction")
    return MorphologyResult(
        aggregates=AggregatesEntry(
            _attributes(result, *means, "distribution"),
            mean_number=result.mean_number,
            free_fraction=result.free_fraction,
        ),
        columns={"aggregation number": result.mean_number, "free": result.free_fraction},
        warnings=result.warnings,
        figures=[Plot("aggregates", "Cluster sizes in the later half of the run.", result.plot)],
    )


def _chains(frames: Sequence[Frame]) -> AnalysisResult:
    from mesodpd.analysis.chains import chain_statistics

    result = chain_statistics(frames)
    return AnalysisResult(fields={"chains": result.kinds}, warnings=result.warnings)


def _diffusion(frames: Sequence[Frame]) -> AnalysisResult:
    from mesodpd.analysis.displacement import diffusion

    topology, record, warnings, figures = frames[0].topology, {}, [], []
    for name, count in zip(topology.type_names, topology.counts, strict=True):
        if count:
            result, who = diffusion(frames, name, molecules=True), f"Molecules with {name}"
            record[name] = _attributes(result, "coefficient", "exponent", "axes")
            warnings += [f"{who}: {warning}" for warning in result.warnings]
            figures.append(Plot(f"diffusion_{name}", f"{who}: their displacement.", result.plot))
    return AnalysisResult(fields={"diffusion": record}, warnings=warnings, figures=figures)


def _attributes(result: object, *names: str) -> Record:
    return {name: getattr(result, name) for name in names}
