"""The keys of `[measured]`: what experiments say of a mixture."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from mesodpd.model.composition import BASES, Constituent
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.measurements import Compositions, Measurements, Solid
from mesodpd.study.core.keys import (
    DataFile,
    InUnits,
    KeyMistake,
    Keys,
    Number,
    Temperature,
    about_key,
)

Share = Annotated[Number, Field(gt=0, lt=1)]


class CriticalPointKeys(Keys):
    """Where the two liquids become one. A temperature alone may stand for this table."""

    temperature: Temperature
    """As in `"140 degC"`."""
    mole_fraction: Share | None = None
    """Its composition, if that was measured."""
    mass_fraction: Share | None = None
    """The same by mass."""
    volume_fraction: Share | None = None
    """The same by volume."""
    of: str | None = None
    """The substance whose fraction that is; by default the first."""

    @model_validator(mode="after")
    def _has_one_composition(self) -> Self:
        given = [basis for basis in BASES if getattr(self, f"{basis}_fraction")]
        if len(given) > 1:
            raise KeyMistake(f"{given[1]}_fraction", f"{given[0]}_fraction says it; keep one.")
        return self

    def read(self, pair: Sequence[Constituent]) -> tuple[Compositions, tuple[str, ...]]:
        """The point, and what had to be assumed."""
        origin = "measured.critical_point"
        basis = next((basis for basis in BASES if getattr(self, f"{basis}_fraction")), BASES[0])
        fraction = getattr(self, f"{basis}_fraction")
        name = _one_of(pair, self.of, f"{origin}.of") if self.of else pair[0].name
        levels, fractions = np.array([[self.temperature], [fraction or math.nan]])
        guess = f"{origin} is taken to give the {basis} fraction of {name}; `of` names a substance."
        said = (guess,) if fraction and not self.of else ()
        return Compositions(levels, fractions, name, basis, origin), said


class SolidKeys(Keys):
    """A substance that crystallises pure. Its solubility is drawn below its melting point."""

    substance: str
    """Which of the two it is."""
    melting_point: Temperature
    """As in `"418 K"`."""
    heat_of_fusion: Annotated[float, Field(gt=0, le=1e9), InUnits("J/mol")]
    """At the melting point, per mole of whole molecules, as in `"19 kJ/mol"`."""
    heat_capacity_change: Annotated[float, Field(ge=-1e7, le=1e7), InUnits("J/(mol K)")] = 0.0
    """C_p(liquid) − C_p(solid), as in `"27 J/(mol K)"`."""


def _table_if_temperature(value: Any) -> Any:
    return {"temperature": value} if isinstance(value, str | int | float) else value


class MeasuredKeys(Keys):
    """Experiments on a mixture of two or three substances. They are drawn on the phase diagram
    under any method, and `method = "fit"` fits them."""

    binodal: DataFile | None = None
    """A [table](measured.md#tables) of coexisting compositions or cloud points."""
    critical_point: Annotated[CriticalPointKeys, BeforeValidator(_table_if_temperature)] | None = (
        None
    )
    """The liquid-liquid critical point."""
    solubility: DataFile | None = None
    """A table of liquids that are saturated with the solid."""
    solid: SolidKeys | None = None
    """The substance that crystallises, and how it melts."""
    tie_lines: DataFile | None = None
    """For three substances, a [table](three-components.md#measured-tie-lines) of their phases."""
    labels: dict[str, str] = Field(default_factory=dict)
    """What to call data in place of "measured", as in `labels.solubility = "Smith 1950"`."""

    @model_validator(mode="after")
    def _labels_name_data(self) -> Self:
        kinds = ("binodal", "critical_point", "solubility", "tie_lines")
        for kind in self.labels.keys() - kinds:
            raise KeyMistake(f"labels.{kind}", f"unknown key. {suggestion(kind, kinds)}")
        return self

    def read(self, pair: Sequence[Constituent]) -> Measurements:
        """Read the files, whose headings name one of the study's two substances."""
        from mesodpd.io.measured import read_compositions, read_tie_lines

        if self.tie_lines:
            if len(pair) != 3:
                raise InputError(f"measured.tie_lines: needs three substances, not {len(pair)}.")
            with about_key("measured.tie_lines"):
                lines, said = read_tie_lines(self.tie_lines, pair)
            if not (self.binodal or self.critical_point or self.solubility or self.solid):
                return Measurements(tie_lines=lines, assumed=said)
        if len(pair) != 2:
            raise InputError(
                f"measured: needs a mixture of two substances, not {len(pair)}. Data of three go "
                "in measured.tie_lines."
            )
        solid = None
        if keys := self.solid:
            name = _one_of(pair, keys.substance, "measured.solid.substance")
            solid = Solid(name, keys.melting_point, keys.heat_of_fusion, keys.heat_capacity_change)
        read = {}
        if self.critical_point:
            read["critical_point"] = self.critical_point.read(pair)
        if self.binodal:
            with about_key("measured.binodal"):
                read["binodal"] = read_compositions(self.binodal, pair)
        if self.solubility:
            with about_key("measured.solubility"):
                read["solubility"] = read_compositions(
                    self.solubility, pair, solid.component if solid else None
                )
        points = {kind: found for kind, (found, _) in read.items()}
        return Measurements(
            binodal=points.get("binodal"),
            critical_point=points.get("critical_point"),
            solubility=points.get("solubility"),
            solid=solid,
            assumed=tuple(text for _, said in read.values() for text in said),
        )


def _one_of(pair: Sequence[Constituent], name: str, key: str) -> str:
    for one in pair:
        if name in (one.name, *one.other_names):
            return one.name
    raise InputError(f"{key}: should be {pair[0].name} or {pair[1].name}, not {name!r}.")
