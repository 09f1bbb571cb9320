"""A state point's record, with the name and the units that the report gives it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mesodpd.study.core.records import Record, as_text
from mesodpd.study.core.units import Units
from mesodpd.study.core.wording import temperature_text
from mesodpd.study.plan.stages import DEFAULT_STEPS
from mesodpd.study.results.point_result import PointResult
from mesodpd.study.results.precision import PrecisionResult
from mesodpd.study.schema.source import key_path


@dataclass(frozen=True, eq=False)
class ReportedPoint:
    """`number` counts from 1, and `label` gives the swept values."""

    number: int
    label: str
    result: PointResult

    @property
    def record(self) -> Record:
        """The point in results.json."""
        return self.result.record

    @property
    def production(self) -> Record:
        """The keys of `[run]` as they stand in the stage that is measured."""
        run: Record = self.record["study"]["run"]
        if chosen := self.result.get(PrecisionResult):
            return run | {"steps": chosen.precision.steps}
        if "steps" in run or not run["stages"]:
            return {"steps": DEFAULT_STEPS} | run
        stage = run["stages"][-1]
        changes = stage["set"] | dict.fromkeys(stage["ramp"], "ramped")
        paths = {key_path(key): value for key, value in changes.items()}
        own = {path[1]: value for path, value in paths.items() if path[0] == "run"}
        return run | own | {"steps": stage["steps"]}

    @property
    def units(self) -> Units:
        """r_c and kT only where they are 1."""
        study = self.record["study"]
        length = "r_c" if self.record["cutoff"] == 1 else "ℓ"
        return Units(
            "R_AB" if study["interactions"]["method"] == "soft-colloid" else length,
            "kT" if self.production["kT"] == 1 else "ε",
            self.record["scales"]["length"],
            self.record["scales"]["energy"],
        )


def state_points(data: Record) -> list[ReportedPoint]:
    """All the points of a results.json."""
    return [
        ReportedPoint(
            number, _label(record["parameters"], data["swept"]), PointResult.from_json(record)
        )
        for number, record in enumerate(data["points"], 1)
    ]


def spread(points: Sequence[ReportedPoint], most: int) -> list[ReportedPoint]:
    """At most so many, evenly from the first to the last."""
    places = np.linspace(0, len(points) - 1, min(most, len(points))).round()
    return [points[int(place)] for place in places]


def _label(parameters: Record, swept: Sequence[str]) -> str:
    return ", ".join(
        temperature_text(value)
        if key.lower() == "temperature" and isinstance(value, int | float)
        else f"{key.removeprefix('interactions.')} = {as_text(value)}"
        for key, value in parameters.items()
        if key in swept
    )
