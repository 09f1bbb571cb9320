"""What `mesodpd chi` finds without sampling: the routes for every pair, and UNIFAC's details."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from string import ascii_uppercase
from typing import Any, Self

from mesodpd.io.provenance import provenance
from mesodpd.io.tables import write_table
from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.units import kelvin, magnitude
from mesodpd.param import expected_errors as errors
from mesodpd.param.cluster.constants import molar_volume
from mesodpd.param.compounds import Compound, compound
from mesodpd.param.polymer_mapping import Chain
from mesodpd.param.routes.comparison import Comparison, plot_heat_map
from mesodpd.param.routes.pair import QUICK_ROUTES, Pair, Prediction
from mesodpd.param.unifac.anchor import Anchor
from mesodpd.param.unifac.estimate import UnifacChi, unifac_chi
from mesodpd.param.unifac.groups import require_libraries
from mesodpd.study.core.analysis_result import Attachment, Plot
from mesodpd.study.core.records import Record

FORMAT = 1
MOST_SCREENED = 100
Names = tuple[str, str]


@dataclass(frozen=True)
class Question:
    """The command's arguments, as they were typed. A bare number has the option's usual unit."""

    molecules: Sequence[str]
    temperature: str
    conformers: int | None = None
    volumes: Sequence[str] = ()
    molar_masses: Sequence[str] = ()
    solubility_parameters: Sequence[str] = ()
    energies: Path | None = None
    reference_volume: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    anchor: Sequence[str] = ()
    table: str | None = None

    @property
    def kelvin(self) -> float:
        return kelvin(with_unit(self.temperature, "K"), "--temperature")

    @property
    def reference(self) -> float | None:
        """The reference volume in cm³/mol, if there is one."""
        if self.reference_volume is None:
            return None
        return molar_volume(with_unit(self.reference_volume, "cm^3/mol"), "--reference-volume")

    @cached_property
    def compounds(self) -> dict[str, Compound]:
        """Under the names A, B and so on, or numbered if the alphabet is too short."""
        count = len(self.molecules)
        if not 2 <= count <= MOST_SCREENED:
            raise InputError(f"χ needs from 2 to {MOST_SCREENED} components, not {count}.")
        names = ascii_uppercase if count <= len(ascii_uppercase) else map(str, range(1, count + 1))
        return dict(zip(names, map(compound, self.molecules), strict=False))

    @property
    def given_volumes(self) -> dict[str, float]:
        return {
            name: molar_volume(with_unit(text, "cm^3/mol"), "--volume")
            for name, text in one_each("--volume", self.volumes, list(self.compounds)).items()
        }

    @property
    def given_units(self) -> dict[str, float]:
        """The number of repeat units in each polymer, if molar masses were given."""
        polymers = [name for name, part in self.compounds.items() if part.is_polymer]
        units = {}
        for name, text in one_each("--molar-mass", self.molar_masses, polymers, "polymer").items():
            mass = magnitude(with_unit(text, "g/mol"), "g/mol", "--molar-mass")
            units[name] = Chain.from_masses(1, self.compounds[name].molar_mass, mass).units
        return units


def with_unit(text: str, unit: str) -> str:
    try:
        float(text)
    except ValueError:
        return text
    return f"{text} {unit}"


def one_each(
    option: str, given: Sequence[str], names: Sequence[str], of: str = "component"
) -> dict[str, str]:
    if given and len(given) != len(names):
        raise InputError(
            f"{option} goes once for each {of}, in their order: {len(names)} times here, "
            f"not {len(given)}."
        )
    return dict(zip(names, given, strict=False))


@dataclass(frozen=True)
class Screening:
    """The routes' answers for every pair; and for a single pair by UNIFAC, all that it says."""

    question: Question
    pairs: Mapping[Names, Comparison]
    unifac: UnifacChi | None = None

    @classmethod
    def of(
        cls,
        question: Question,
        quick: Sequence[str] = tuple(QUICK_ROUTES),
        sampled: Callable[[Names, Pair], Sequence[Prediction]] = lambda names, pair: (),
    ) -> Self:
        parts, volumes, at, pairs = question.compounds, question.given_volumes, question.kelvin, {}
        for a, b in combinations(parts, 2):
            pair = Pair((parts[a], parts[b]), (volumes[a], volumes[b]) if volumes else ())
            pairs[a, b] = Comparison.of(pair, at, quick, sampled((a, b), pair))
        return cls(question, pairs)

    @property
    def warnings(self) -> list[str]:
        parts = self.question.compounds.values()
        found = [text for part in parts for text in part.identity.warnings]
        if self.unifac:
            return list(dict.fromkeys([*found, *self.unifac.warnings]))
        for comparison in self.pairs.values():
            found += errors.kind_warnings(comparison.pair.kind)
        return list(dict.fromkeys(found))

    @property
    def refusals(self) -> list[str]:
        """Why routes are missing, each reason once."""
        return list(dict.fromkeys(t for one in self.pairs.values() for t in one.refusals.values()))

    def chis(self) -> dict[Names, float]:
        """By the best route for each pair that has one; per `--reference-volume`, if given."""
        common = self.question.reference
        return {
            names: one.best.chi.value * (common / one.pair.reference_volume if common else 1)
            for names, one in self.pairs.items()
            if one.best
        }

    def rows(self) -> list[dict[str, Any]]:
        """One for each pair, by rising χ."""
        chis, common, rows = self.chis(), self.question.reference, []
        for names in sorted(self.pairs, key=lambda names: chis.get(names, math.inf)):
            one = self.pairs[names]
            volume = common or one.pair.reference_volume
            error = one.best and one.best.expected_error
            rows.append(
                {
                    "first": one.pair.compounds[0].identity.given,
                    "second": one.pair.compounds[1].identity.given,
                    "chi": chis.get(names),
                    "expected error": error and error.size * volume / one.pair.reference_volume,
                    "reference volume (cm³/mol)": volume,
                    "mixes": one.best and ("yes" if one.best.mixes else "no"),
                    "route": one.best.route if one.best else "not covered",
                    "kind": one.pair.kind,
                }
            )
        return rows

    def record(self) -> Record:
        """Everything, for `--json`. The keys of the first pair stand at the top as well."""
        first = next(iter(self.pairs.values()))
        record: Record = {
            "temperature": self.question.kelvin,
            "chi": first.best and first.best.chi,
            "reference_volume": first.pair.reference_volume,
            "components": {
                name: {"name": part.identity.name, "smiles": part.smiles}
                for name, part in self.question.compounds.items()
            },
        }
        if self.unifac is None:
            record["comparisons"] = self.comparison_records()
        else:
            found, law = self.unifac, self.unifac.law()
            volume = self.question.reference or found.reference_volume
            record |= found.record() | {
                "per_reference_volume": {"volume": volume, "chi": found.per(volume)},
                "groups": found.binary.model.groups,
                "chi_of_temperature": [found.at(at).record() for at in found.temperatures],
                "fit": {"A": law.a, "B": law.b, "C": law.c},
                "critical_points": [
                    {"temperature": p.level, "volume_fraction": p.fraction, "kind": p.kind}
                    for p in found.critical_points
                ],
            }
        return record | {"warnings": self.warnings, "format": FORMAT, "provenance": provenance()}

    def comparison_records(self) -> list[Record]:
        return [{"pair": names, **one.record()} for names, one in self.pairs.items()]

    def files(self) -> list[Plot | Attachment]:
        if self.unifac:
            return [Plot("phase-diagram", "UNIFAC's binodal and spinodal", self.unifac.plot)]
        labels = {name: part.identity.given for name, part in self.question.compounds.items()}
        common, rows = self.question.reference, self.rows()
        caption = f"χ at {self.question.kelvin:g} K, per "
        caption += f"{common:.4g} cm³/mol" if common else "each pair's reference volume"
        return [
            Plot("chi-map", "χ of every pair", lambda: plot_heat_map(labels, self.chis(), caption)),
            Attachment(
                "pairs.csv",
                "the table of pairs",
                lambda path: write_table(path, list(rows[0]), [list(r.values()) for r in rows]),
            ),
        ]


def screen(question: Question, route: str) -> Screening:
    """By one route that samples nothing. It has to cover at least one pair."""
    if route == errors.UNIFAC:
        require_libraries()
    if route != errors.UNIFAC or len(question.molecules) != 2:
        if question.anchor or question.table or question.molar_masses:
            raise InputError("--anchor, --table and --molar-mass are for one pair by UNIFAC.")
        found = Screening.of(question, [route])
        if not found.chis():
            raise InputError(found.refusals[0])
        return found
    names, volumes, units = list(question.compounds), question.given_volumes, question.given_units
    details = unifac_chi(
        question.molecules[0],
        question.molecules[1],
        question.kelvin,
        anchor=_anchor(question.anchor),
        repeat_units=[units.get(name) for name in names],
        volumes=[volumes.get(name) for name in names],
        table=question.table,
    )
    return replace(Screening.of(question, []), unifac=details)


def _anchor(settings: Sequence[str]) -> Anchor | None:
    known, given = [one.name for one in fields(Anchor) if one.name != "solid"], {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        key = key.replace("-", "_")
        if key not in known or not text or key in given:
            raise InputError(
                f"--anchor takes each KEY=VALUE once, as in critical_temperature=293, not "
                f"{setting!r}. {'' if key in known else suggestion(key, known)}"
            )
        given[key] = _anchor_value(key, text)
    return Anchor(**given) if given else None


def _anchor_value(key: str, text: str) -> Any:
    if key.endswith("temperature"):
        return kelvin(with_unit(text, "K"), f"--anchor {key}")
    try:
        return text if key == "basis" else float(text)
    except ValueError:
        raise InputError(f"--anchor {key} takes a number, not {text!r}.") from None
