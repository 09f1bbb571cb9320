"""`stress = true`: the whole pressure tensor, the box, and the forces on groups and walls."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from mesodpd.io.text import write_rows, writing_text
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.model.estimate import Estimate
from mesodpd.model.thermo import FORCE_ON, Thermo
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.core.analysis_result import AnalysisResult, Attachment
from mesodpd.study.core.units import Units

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame
    from mesodpd.study.plan.state_point import StatePoint

_COMPONENTS = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}


@dataclass(frozen=True, kw_only=True)
class StressResult(AnalysisResult):
    """The mean of each column of stress.csv, in reduced units."""

    stress: dict[str, Estimate]

    def describe(self, units: Units) -> Iterator[str]:
        """The forces on groups and walls."""
        for name in self.stress:
            if name.startswith(FORCE_ON) and name.endswith("_x"):
                parts = ", ".join(str(self.stress[name[:-1] + axis]) for axis in "xyz")
                group = name[len(FORCE_ON) : -2]
                yield f"The other beads exert a force of ({parts}) on {group}, in reduced units."
        for wall in ("lower", "upper"):
            if (load := self.stress.get(f"{wall}_wall_pressure")) is not None:
                yield f"The beads press on the {wall} wall with {load}, in reduced units."


class StressAnalysis(Analysis):
    """The box lengths, the whole pressure tensor and the forces on groups and walls, as means and
    in stress.csv. On with `run.forces_on` or a wall potential."""

    result_types = (StressResult,)

    def run(self, frames: Sequence[Frame], point: StatePoint | None) -> AnalysisResult:
        """Average the production stage's samples."""
        if point is None:
            raise InputError("The stress comes from a study's samples, not from frames.")
        thermo = point.thermo()
        if len(thermo) == 0:
            return AnalysisResult(
                warnings=["The run is too short for a stress; see run.sample_every."]
            )
        columns = dict(_columns(thermo))
        means = {
            name: thermo.normal_stress(values[np.isfinite(values)])
            if name[-3:] in ("_xx", "_yy", "_zz")
            else Estimate.from_series(values[np.isfinite(values)])
            for name, values in columns.items()
        }
        caption = "The box, the whole pressure tensor and any measured forces, at each sample."
        table = Attachment("stress.csv", caption, partial(_write, thermo.series["step"], columns))
        return StressResult(figures=[table], stress=means)


def _columns(thermo: Thermo) -> Iterator[tuple[str, Array]]:
    series = thermo.series
    yield from zip(("length_x", "length_y", "length_z"), series["box"].T, strict=True)
    for prefix in ("pressure", "thermostat_pressure"):
        for name, (row, column) in _COMPONENTS.items() if f"{prefix}_tensor" in series else ():
            yield f"{prefix}_{name}", series[f"{prefix}_tensor"][:, row, column]
    for name, values in series.items():
        if name.startswith(FORCE_ON):
            yield from zip((f"{name}_{axis}" for axis in "xyz"), values.T, strict=True)
    if "wall_loads" in series:
        pressures = series["wall_loads"].T / series["box"][:, :2].prod(axis=1)
        yield from zip(("lower_wall_pressure", "upper_wall_pressure"), pressures, strict=True)


def _write(steps: Array, columns: Mapping[str, Array], path: Path) -> None:
    with writing_text(path) as file:
        file.write(",".join(["step", *columns]) + "\n")
        write_rows(file, "%d" + ",%.9g" * len(columns), steps, *columns.values())
