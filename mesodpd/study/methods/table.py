"""`method = "table"`: pair potentials from the user's own files."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field, model_validator

from mesodpd.model import limits
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.interactions import Model
from mesodpd.model.pairs import Pair, PairTable
from mesodpd.model.plotting import panels, plain
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.keys import Count, DataFile, Keys, Positive, about_key, pair_values
from mesodpd.study.methods.base import Method
from mesodpd.study.plan.parametrization import MethodInput, Parametrization

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesodpd.io.potentials import Samples

_WITHIN_REACH = 20.0  # kT; no pair climbs higher


class SourceKeys(Keys):
    """Where one pair's potential is. A file's name alone will do if it leaves no doubt."""

    file: DataFile
    """A text table or a LAMMPS pair table."""
    name: str | None = None
    """The column or section; by default the only one, or the one named after the pair."""

    @model_validator(mode="before")
    @classmethod
    def _file_if_text(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {"file": value}


class TableMethod(Method):
    """Tabulated pair potentials in reduced units, shifted to zero at the cutoff."""

    file: DataFile | None = None
    """One file for all pairs that `table` leaves out: a single potential, or one for each pair
    in columns or LAMMPS sections named like `A-B`."""
    table: dict[str, dict[str, SourceKeys]] = Field(default_factory=dict)
    """A pair's own file, as in `table.A.B = "ab.csv"` or `{ file = "lj.table", name = "LJ" }`."""
    cutoff: Positive | None = None
    """Where all forces end; by default at the longest distance in the files."""
    points: Annotated[Count, Field(ge=2, le=limits.LONGEST_TABLE)] = 1024
    """The evenly spaced distances at which forces are kept."""
    max_force: Positive = 1000.0
    """The cap on the force in a steep core."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The model with each pair's samples put on one grid."""
        if not inputs.types:
            raise InputError('molecules: is missing; add [[molecules]] with beads = "A".')
        samples = self._samples(inputs.types)
        cutoff = self.cutoff or max(float(found.columns[0][-1]) for found in samples.values())
        columns = {pair: found.columns for pair, found in samples.items()}
        with about_key("interactions"):
            table = PairTable.from_potentials(
                columns, cutoff, points=self.points, max_force=self.max_force
            )
        read = [warning for found in samples.values() for warning in found.warnings]
        warnings = dict.fromkeys([*read, *self._capped(table, inputs.kT)])
        findings = AnalysisResult(
            fields={"potential_at_zero": table.energies[..., 0], "cutoff": cutoff},
            figures=[Plot("potentials", "The tabulated potentials.", lambda: _plot(table))],
        )
        return Parametrization(Model(table=table, warnings=tuple(warnings)), findings=findings)

    def _samples(self, types: tuple[str, ...]) -> dict[Pair, "Samples"]:
        from mesodpd.io.potentials import read_potentials

        own, read = pair_values(self.table, "interactions.table"), cache(read_potentials)
        for name in (name for pair in own for name in pair if name not in types):
            hint = suggestion(name, types)
            raise InputError(f"interactions.table: no molecule has the bead type '{name}'. {hint}")
        samples = {}
        for a, b in combinations_with_replacement(types, 2):
            source, key = own.get((a, b), own.get((b, a))), f"interactions.table.{a}.{b}"
            file = source.file if source else self.file
            if file is None:
                raise InputError(
                    f'{key}: is missing; add table.{a}.{b} = "its.csv", or name one file for all '
                    'pairs with file = "potentials.csv".'
                )
            with about_key(key if source else "interactions.file"):
                samples[a, b] = _choose(read(file), (a, b), source.name if source else None, types)
        return samples

    def _capped(self, table: PairTable, kT: float) -> Iterator[str]:
        felt = (np.abs(table.forces) >= self.max_force) & (table.energies < _WITHIN_REACH * kT)
        for a, b, point in np.argwhere(felt)[-1:]:
            yield (
                f"The force of {table.types[b]}-{table.types[a]} is capped at {self.max_force:g} "
                f"up to r = {table.distances[point]:.3g}, which beads can reach; raise max_force."
            )


def _choose(
    found: Mapping[str, "Samples"], pair: Pair, name: str | None, types: tuple[str, ...]
) -> "Samples":
    if name is not None:
        if name not in found:
            raise InputError(f"the file has no potential {name!r}. {suggestion(name, found)}")
        return found[name]

    def is_for(heading: str, pair: Pair) -> bool:
        return _names_pair(heading, pair) or _names_pair(found[heading].pair, pair)

    named = [heading for heading in found if is_for(heading, pair)]
    first, pairs = next(iter(found)), combinations_with_replacement(types, 2)
    # A file's only potential serves every pair, unless its name gives it to one.
    is_for_all = len(found) == 1 and not any(is_for(first, other) for other in pairs)
    if len(named) == 1 or is_for_all:
        return found[named[0] if named else first]
    a, b = pair
    raise InputError(
        f"cannot tell which of {', '.join(map(repr, found))} is the pair {a}-{b}. Call one of "
        f'them {a}-{b}, or add table.{a}.{b} = {{ file = "...", name = "..." }}.'
    )


def _names_pair(heading: str, pair: Pair) -> bool:
    """Whether a heading such as `A-B`, `BA`, `U_A_B` or `A-B (kT)` stands for this pair."""
    a, b = map(re.escape, pair)
    between = r"[-–_./ ]?"
    pattern = rf"(?:[UVE][_ ])?(?:{a}{between}{b}|{b}{between}{a})\s*(?:[(\[].*)?"
    return re.fullmatch(pattern, heading, re.IGNORECASE) is not None


def _plot(table: PairTable) -> "Axes":

    ax, energies = panels()[1][0], table.energies
    for (i, a), (j, b) in combinations_with_replacement(enumerate(table.types), 2):
        ax.plot(table.distances, energies[i, j], label=plain(f"{a}–{b}"))
    if energies.max() > 2 * _WITHIN_REACH:
        ax.set_ylim(min(1.2 * energies.min(), -0.5), _WITHIN_REACH)
    ax.set(xlabel="r", ylabel="U(r)", xlim=(0, table.cutoff))
    ax.legend(frameon=False)
    return ax
