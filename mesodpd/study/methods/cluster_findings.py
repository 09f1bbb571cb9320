"""What the cluster method adds to a study's results."""

from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from mesodpd.param.cluster import records
from mesodpd.param.cluster.beads import BeadChi
from mesodpd.param.cluster.curve import chi_curve
from mesodpd.param.polymer_mapping import BeadMapping
from mesodpd.study.core.analysis_result import AnalysisResult, Check, Plot
from mesodpd.study.plan.species import BinaryBlend
from mesodpd.study.results.sweep import Sweep
from mesodpd.theory.mean_field import MeanField

_MOST_COLUMNS = 3
_CURVE_POINTS = 9
_BEYOND = 1.2  # χ(T) is drawn to this multiple of the warmest state point


@dataclass(frozen=True)
class ClusterDetails:
    """What the figures of a sweep need."""

    beads: BeadChi
    blend: BinaryBlend | None

    @property
    def mean_field(self) -> MeanField | None:
        if self.blend is None:
            return None
        chi = partial(self.beads.at, pair=self.blend.types)
        return MeanField(self.blend.types[0], self.blend.lengths, chi)


def point_findings(beads: BeadChi, mapped: BeadMapping, temperature: float) -> AnalysisResult:
    results = beads.sample.chi_matrix(temperature).pairs
    per_bead = {"-".join(pair): beads.per_bead(result) for pair, result in results.items()}
    size = min(result.effective_size for result in results.values())
    converged = all(result.converged for result in results.values())
    return AnalysisResult(
        fields={
            "cluster_chi": {"-".join(pair): records.pair_record(r) for pair, r in results.items()},
            "chi_per_bead": per_bead,
            "intended_chi": {pair: chi.value for pair, chi in per_bead.items()},
            "mapping": mapped.notations,
        },
        columns={f"χ {pair}": per_bead[pair] for pair in list(per_bead)[:_MOST_COLUMNS]},
        checks=[
            Check("cluster sampling", converged, f"The least effective sample size is {size:.0f}.")
        ],
        papers=[records.AKKERMANS],
    )


def sweep_findings(sweep: Sweep) -> AnalysisResult:
    """For the first point's sample; χ(T) only for a blend of two components."""
    points = [
        point for point in sweep.points if isinstance(point.parametrization.details, ClusterDetails)
    ]
    if not points:
        return AnalysisResult()
    first = cast(ClusterDetails, points[0].parametrization.details)
    beads, blend, sample = first.beads, first.blend, first.beads.sample
    fields = records.sample_record(sample)
    figures = [Plot("density-of-states", "The densities of states of the clusters.", sample.plot)]
    if blend is None or beads.by_volume:
        return AnalysisResult({"cluster_sample": fields}, figures=figures)
    kelvins = [point.temperature or sample.temperature for point in points]
    result = sample.chi(min(kelvins), blend.types)
    scale = beads.mapping.chi_per_bead(1, result.reference_volume)
    span = np.linspace(min(kelvins), _BEYOND * max(kelvins), _CURVE_POINTS).tolist()
    curve = chi_curve(result, span, (scale * blend.lengths[0], scale * blend.lengths[1]))
    caption = "χ(T) per molecule or repeat unit, from one sample of clusters."
    return AnalysisResult(
        {"cluster_sample": fields | records.curve_record(curve)},
        warnings=curve.warnings,
        figures=[Plot("cluster-chi", caption, curve.plot), *figures],
    )
