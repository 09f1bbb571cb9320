"""A liquid of any number of components: which table describes it, and its activities."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError, require_positive, suggestion
from mesodpd.model.units import ROOM_TEMPERATURE
from mesodpd.param.compounds import Compound, compound
from mesodpd.param.unifac.equations import TABLES, GroupSolution, flory_term
from mesodpd.param.unifac.groups import require_libraries

ASSUMED_UNITS = 100  # in a polymer whose length is not given
MOST_UNITS = 1e7
MOST_COMPONENTS = 50
TEMPERATURES = (100.0, 1000.0)  # K; beyond them the terms in T overflow or mean nothing
_FITTED = (250.0, 450.0)  # K; outside, there are few data to have fitted the tables to
FREE_VOLUME = 0.34  # the usual entropic part of a solvent's χ in a polymer
_CONTRADICTION = 2.0  # in ln γ∞


@dataclass(frozen=True, eq=False)
class Unifac:
    """Make one with `Unifac.of`. In arrays of fractions, the last axis runs over the components.

    With a polymer, Flory and Huggins's entropy replaces UNIFAC's, and each solvent's χ in it
    gains 0.34.
    """

    compounds: tuple[Compound, ...]
    repeat_units: FloatArray
    unit_volumes: FloatArray
    """Of a small molecule or one repeat unit, in cm³/mol; they do not change with temperature."""
    solution: GroupSolution = field(repr=False)
    correction: FloatArray = field(repr=False)
    """B_ij in mol/cm³, which adds B_ij φ_i φ_j for each pair to `free_energy`."""
    assumed: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        substances: Sequence[str],
        repeat_units: Sequence[float | None] | None = None,
        volumes: Sequence[float | None] | None = None,
        table: str | None = None,
    ) -> Self:
        """From SMILES, names or repeat units.

        Args:
            repeat_units: in each polymer's chain; None or 1 for a small molecule.
            volumes: of each molecule or repeat unit in cm³/mol; None looks it up or estimates it.
            table: a key of `TABLES`, in place of the one that suits these substances.
        """
        require_libraries()
        count = 1 if isinstance(substances, str) else len(substances)
        if not 2 <= count <= MOST_COMPONENTS:
            raise InputError(f"UNIFAC takes from 2 to {MOST_COMPONENTS} substances, not {count}.")
        if table is not None and table not in TABLES:
            raise InputError(f"Unknown table {table!r}. {suggestion(str(table), TABLES)}")
        parts = tuple(map(compound, substances))
        lengths = _one_each("repeat_units", repeat_units, count)
        given = _one_each("volumes", volumes, count)
        assumed = tuple(
            f"{part} is taken to have {ASSUMED_UNITS} repeat units, which matters for the binodal "
            "and for ln γ∞, but not for χ."
            for part, length in zip(parts, lengths, strict=True)
            if part.is_polymer and length is None
        )
        return cls(
            parts,
            np.array([_length(part, n) for part, n in zip(parts, lengths, strict=True)]),
            np.array([v or part.molar_volume for part, v in zip(parts, given, strict=True)]),
            _best_solution(parts) if table is None else GroupSolution.of(parts, table),
            np.zeros((count, count)),
            assumed,
        )

    @property
    def title(self) -> str:
        """The table that is used."""
        return TABLES[self.solution.table].title

    @property
    def volumes(self) -> FloatArray:
        """Of whole molecules, in cm³/mol."""
        return self.unit_volumes * self.repeat_units

    @property
    def molar_masses(self) -> FloatArray:
        """Of whole molecules, in g/mol."""
        return np.asarray(self.repeat_units * [part.molar_mass for part in self.compounds])

    @property
    def groups(self) -> list[dict[str, float]]:
        """The subgroups of each molecule or repeat unit."""
        return [
            {name: n for name, n in zip(self.solution.names, row, strict=True) if n}
            for row in self.solution.counts.tolist()
        ]

    def ln_gamma(self, mole_fractions: ArrayLike, kelvin: float) -> FloatArray:
        """Of whole molecules, against their pure liquids."""
        if not TEMPERATURES[0] <= kelvin <= TEMPERATURES[1]:
            raise InputError(
                f"UNIFAC takes {TEMPERATURES[0]:g} to {TEMPERATURES[1]:g} K, not {kelvin:g} K."
            )
        x = self._fractions(mole_fractions)
        total = self.repeat_units * self.solution.residual(x * self.repeat_units, kelvin)
        polymers = np.array([part.is_polymer for part in self.compounds])
        total += flory_term(self.volumes, x) if polymers.any() else self.solution.combinatorial(x)
        solvents = np.outer(FREE_VOLUME * ~polymers / self.volumes, polymers)
        phi = x * self.volumes / (x @ self.volumes)[..., None]
        met = phi @ (solvents + solvents.T + self.correction)
        return np.asarray(total + self.volumes * (met - (met * phi).sum(-1, keepdims=True) / 2))

    def mole_fractions(self, volume_fractions: ArrayLike) -> FloatArray:
        return self._fractions(self._fractions(volume_fractions) / self.volumes)

    def ln_activities(self, volume_fractions: ArrayLike, kelvin: float) -> FloatArray:
        """ln(x γ), which is −∞ for a component that is absent."""
        x = self.mole_fractions(volume_fractions)
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(x) + self.ln_gamma(x, kelvin))

    def free_energy(self, volume_fractions: ArrayLike, kelvin: float) -> FloatArray:
        """G_mix/RT in mol/cm³."""
        x = self.mole_fractions(volume_fractions)
        per_mole = (xlogy(x, x) + x * self.ln_gamma(x, kelvin)).sum(axis=-1)
        return np.asarray(per_mole / (x @ self.volumes))

    def part(self, indices: Sequence[int]) -> Self:
        """Some of the components, in this order, under the same table."""
        kept = list(indices)
        return replace(
            self,
            compounds=tuple(self.compounds[index] for index in kept),
            repeat_units=self.repeat_units[kept],
            unit_volumes=self.unit_volumes[kept],
            solution=replace(self.solution, counts=self.solution.counts[kept]),
            correction=self.correction[np.ix_(kept, kept)],
        )

    def warnings(self, kelvin: float) -> tuple[str, ...]:
        """What was assumed, and why the numbers may not hold at this temperature."""
        found = [*(text for part in self.compounds for text in part.identity.warnings)]
        found += self.assumed
        if not _FITTED[0] <= kelvin <= _FITTED[1]:
            found.append(f"UNIFAC is extrapolated outside {_FITTED[0]:g} to {_FITTED[1]:g} K.")
        apart = _disagreement(self.compounds, kelvin) if self.solution.table == "dortmund" else 0
        if apart > _CONTRADICTION:
            found.append(
                f"At {kelvin:g} K the two Dortmund tables differ by {apart:.2g} in ln γ∞; "
                'compare with the table "dortmund-2.0".'
            )
        for (i, one), (j, other) in combinations(enumerate(self.compounds), 2):
            alike = np.array_equal(*self.solution.counts[[i, j]])
            if alike and one.smiles != other.smiles:
                found.append(f"{one} and {other} have the same groups: UNIFAC sees no difference.")
        return tuple(found)

    def _fractions(self, amounts: ArrayLike) -> FloatArray:
        found, count = np.asarray(amounts, float), len(self.compounds)
        if found.shape[-1:] != (count,) or not np.all((found >= 0) & (found < np.inf)):
            raise InputError(f"Give {count} fractions, none negative, for each composition.")
        total = found.sum(axis=-1, keepdims=True)
        if not total.all():
            raise InputError("The fractions of a composition are all zero.")
        return np.asarray(found / total)


def _one_each(name: str, given: Sequence[float | None] | None, count: int) -> list[float | None]:
    if given is not None and len(given) != count:
        raise InputError(f"{name} needs a value, or None, for each of the {count} substances.")
    values = [None] * count if given is None else given
    return [None if value is None else require_positive(name, value) for value in values]


def _length(part: Compound, units: float | None) -> float:
    if not part.is_polymer and units not in (None, 1):
        raise InputError(f"{part} is no polymer, so it has no length. Mark a unit's ends with *.")
    if units is not None and not 1 <= units <= MOST_UNITS:
        raise InputError(
            f"{part} can have from 1 to {MOST_UNITS:,.0f} repeat units, not {units:g}."
        )
    return float(units or (ASSUMED_UNITS if part.is_polymer else 1))


def _disagreement(parts: Sequence[Compound], kelvin: float) -> float:
    old, new = (
        GroupSolution.of(parts, table).residual(np.eye(len(parts)), kelvin)
        for table in ("dortmund", "dortmund-2.0")
    )
    return float(np.abs(old - new).max())


def _best_solution(parts: Sequence[Compound]) -> GroupSolution:
    """The first table that covers the substances, in the order in which they scored.

    The 2016 table has the better critical temperatures, but gaps and a few wild entries, which
    the 2.0 table exposes. The original form does better for polymers, and alone has silicon.
    """
    tables = ["dortmund-2.0", "original-2.0"]
    if any(part.is_polymer for part in parts):
        tables.reverse()
    else:
        with suppress(InputError):
            if _disagreement(parts, ROOM_TEMPERATURE) <= _CONTRADICTION:
                return GroupSolution.of(parts, "dortmund")
    try:
        return GroupSolution.of(parts, tables[0])
    except InputError as refusal:
        with suppress(InputError):
            return GroupSolution.of(parts, tables[1])
        raise refusal from None
