"""A state point's record, with the name and the units that the report gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mesodpd.model.units import ZERO_CELSIUS
from mesodpd.study.core.records import Record, as_text
from mesodpd.study.plan.stages import DEFAULT_STEPS
from mesodpd.study.schema.source import key_path

_MOST_NAMED = 3


class Units(NamedTuple):
    """The symbols of the reduced units of length and energy."""

    length: str
    energy: str

    def of(self, quantity: str) -> str:
        """The unit of a quantity; empty if it has none, or is not known here."""
        length, energy = self
        return {
            "period": length,
            "density": f"{length}⁻³",
            "pressure": f"{energy}/{length}³",
            "energy_density": f"{energy}/{length}³",
            "tension": f"{energy}/{length}²",
            "viscosity": f"{energy} τ/{length}³",
        }.get(quantity, "")


@dataclass(frozen=True, eq=False)
class ReportedPoint:
    """`number` counts from 1, and `label` gives the swept values."""

    number: int
    label: str
    record: Record

    @property
    def is_finished(self) -> bool:
        """Whether it was simulated to its end and analysed."""
        return bool(self.record["status"] == "finished")

    @property
    def is_doubtful(self) -> bool:
        """Whether any check failed."""
        return not all(check["passed"] for check in self.record["checks"])

    @property
    def production(self) -> Record:
        """The keys of `[run]` as they stand in the stage that is measured."""
        run: Record = self.record["study"]["run"]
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
        )


def state_points(data: Record) -> list[ReportedPoint]:
    """All the points of a results.json."""
    return [
        ReportedPoint(number, _label(record["parameters"], data["swept"]), record)
        for number, record in enumerate(data["points"], 1)
    ]


def spread(points: Sequence[ReportedPoint], most: int) -> list[ReportedPoint]:
    """At most so many, evenly from the first to the last."""
    places = np.linspace(0, len(points) - 1, min(most, len(points))).round()
    return [points[int(place)] for place in places]


def named(points: Sequence[ReportedPoint]) -> str:
    """The first few by their labels, and how many more there are."""
    labels, more = [point.label for point in points[:_MOST_NAMED]], len(points) - _MOST_NAMED
    return "; ".join(labels) + (f" and {more} more" if more > 0 else "")


def share(count: int, total: int) -> str:
    """So many state points out of a total, in words."""
    if count < total:
        return f"{count} of {total} state points"
    return {1: "the one state point", 2: "both state points"}.get(
        total, f"all {total} state points"
    )


def temperature_text(kelvin: float) -> str:
    """A temperature on both scales."""
    return f"{kelvin:.5g} K ({round(kelvin - ZERO_CELSIUS, 2) + 0:.4g} °C)"


def _label(parameters: Record, swept: Sequence[str]) -> str:
    return ", ".join(
        temperature_text(value)
        if key.lower() == "temperature" and isinstance(value, int | float)
        else f"{key.removeprefix('interactions.')} = {as_text(value)}"
        for key, value in parameters.items()
        if key in swept
    )
