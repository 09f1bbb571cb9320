"""The runs that measure a blend's χ, written as studies."""

import math
import os
import weakref
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

from mesodpd.io.atomic import PathLike
from mesodpd.model import limits
from mesodpd.model.errors import InputError, require_count, suggestion
from mesodpd.study.analyses.chi.series import density_of, has_one_excess, intended_chi, repulsions
from mesodpd.study.plan.species import BinaryBlend, binary_blend
from mesodpd.study.plan.state_point import StatePoint, resolve_points
from mesodpd.study.results.study_results import Results
from mesodpd.study.schema.source import (
    Overrides,
    StudyLike,
    StudySource,
    key_path,
    load_study,
    parse_override,
)
from mesodpd.theory.mixtures import FloryHuggins

Measure: TypeAlias = Literal["swaps", "slab", "insertion", "structure"]
ChiState: TypeAlias = tuple[float, float]
"""An intended χ, and the slope χ kT/Δa that turns it into a repulsion."""

_SWEPT = ("interactions.chi", "interactions.slope")
_KEPT_INTERACTIONS = (
    "friction",
    "thermostat_cutoff",
    "bond",
    "bonds",
    "bonded_weights",
    "weight_exponent",
    "transverse_friction",
    "transverse_exponent",
    "angle",
    "angles",
)
_KEPT_RUN = ("dt", "kT", "lambda", "seed")
_FEWEST_MOLECULES = 500  # in a cube; with fewer, the two phases overlap far from the critical point


@dataclass(frozen=True)
class ChiRuns:
    """A blend, the states that its study asks for, and the user's changes to the runs."""

    blend: BinaryBlend
    point: StatePoint
    own_states: tuple[ChiState, ...]
    changes: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        subject: StudyLike | Sequence[int],
        overrides: Overrides = (),
        most_cores: int | None = None,
    ) -> "ChiRuns":
        """From a study of two homopolymers, or from their two lengths.

        Overrides of `run` and of the box's size go to the measuring runs, and the others to the
        blend.
        """
        values = (
            overrides if isinstance(overrides, Mapping) else dict(map(parse_override, overrides))
        )
        changes = {key: value for key, value in values.items() if _is_about_the_runs(key)}
        others = {key: value for key, value in values.items() if key not in changes}
        study = subject if isinstance(subject, StudySource | Mapping | str | os.PathLike) else None
        source = load_study(_bare_study(subject) if study is None else study, others)
        points = resolve_points(source, most_cores)
        with source.blamed():
            blend = _the_blend(points)
        pairs = [(intended_chi(point, blend), repulsions(point, blend)[1]) for point in points]
        states = dict.fromkeys((chi, chi / excess) for chi, excess in pairs if chi * excess > 0)
        return cls(blend, points[0], () if study is None else tuple(states), changes)

    @property
    def theory(self) -> FloryHuggins:
        """The blend in Flory-Huggins theory."""
        return FloryHuggins(self.blend.lengths)

    @property
    def slope(self) -> float:
        """χ kT/Δa as the study has it or, if it has none, as `from_chi` would choose it."""
        from mesodpd.param.chi_slope import binodal_slope

        if self.own_states:
            return self.own_states[0][1]
        like = repulsions(self.point, self.blend)[0]
        given = getattr(self.point.study.interactions, "slope", None)
        if isinstance(given, float):
            return given
        return binodal_slope(density_of(self.point), like, max(self.blend.lengths) > 1).value

    def checked(self, measure: str | None) -> Measure:
        """`measure`, or the way to coexistence that suits the molecules."""
        if measure is None:
            return "swaps" if self.blend.has_equal_shapes else "slab"
        known: tuple[Measure, ...] = get_args(Measure)
        if measure not in known:
            raise InputError(f"There is no measure {measure!r}. {suggestion(measure, known)}")
        if measure == "swaps" and not self.blend.has_equal_shapes:
            raise InputError("Swaps need two molecules of equal shape; measure with a slab.")
        return known[known.index(measure)]

    def run(
        self,
        measure: Measure,
        states: Iterable[ChiState],
        output: PathLike | Results | None,
        options: Mapping[str, Any],
    ) -> Results:
        """Measure χ at each state, in a folder or on top of earlier results, whose runs stay."""
        from mesodpd.study.workflows.run import run_study

        folder = output.folder if isinstance(output, Results) else output
        results = run_study(self.study(measure, states), folder, **options)
        # A temporary folder lasts only as long as the first results in it.
        weakref.finalize(results.sweep, id, output)
        return results

    def study(self, measure: Measure, states: Iterable[ChiState]) -> StudySource:
        """The study that measures χ at each of the states."""
        source, written = self.point.base.source, self.point.base.source.data
        share, size, run = self._runs(measure)
        molecules = [
            {"beads": keys.beads, "bonds": keys.bonds, "fraction": fraction}
            for keys, fraction in zip(self.point.study.molecules, (share, 1 - share), strict=True)
        ]
        like = repulsions(self.point, self.blend)[0] * self.point.dynamics.kT
        study = {
            "title": f"χ of {molecules[0]['beads']} with {molecules[1]['beads']}, by {measure}",
            "molecules": molecules,
            "box": {
                "size": size,
                "density": density_of(self.point),
                "start": "slab" if measure == "slab" else "random",
            },
            "interactions": _only(written["interactions"], _KEPT_INTERACTIONS)
            | {"method": "chi", "like_repulsion": like},
            "run": _only(written.get("run", {}), _KEPT_RUN) | dict(run),
            "sweep": {", ".join(_SWEPT): [list(state) for state in sorted(set(states))]},
            "analysis": {"chi": True if measure in ("swaps", "slab") else measure}
            | ({"coexistence": "slab"} if measure == "slab" else {}),
        }
        named = StudySource(load_study(study).data, source.folder, source.name)
        return load_study(named, self.changes)

    def _runs(self, measure: Measure) -> tuple[float, list[int], Mapping[str, Any]]:
        """The first kind's share of the beads, the box, and the keys of `[run]`."""
        longest = max(self.blend.lengths)
        edge = max(8, round((_FEWEST_MOLECULES * longest / density_of(self.point)) ** (1 / 3)))
        relaxation = 1_000 + 20 * longest**2  # steps; a few Rouse times
        if measure == "swaps":  # From nearly one kind, the box never forms slow interfaces.
            run = {"equilibrate": 1_000 + relaxation, "steps": 24_000, "frames": 80}
            return 0.95, [edge] * 3, run | {"swaps": {"every": 10, "share": 0.8}}
        if measure == "insertion":
            return 1.0, [edge] * 3, {"equilibrate": relaxation, "steps": 25_000, "frames": 1_000}
        share = round(self.theory.critical_fraction, 3)
        if measure == "structure":
            run = {"equilibrate": 3_000 + relaxation, "steps": 40_000, "frames": 500}
            return share, [edge + 2] * 3, run
        # Molecules diffuse through a slab in a time that grows with their length.
        slowness = round(math.sqrt(longest), 1)
        run = {"equilibrate": round(30_000 * slowness), "steps": round(100_000 * slowness)}
        return share, [8, 8, 3 * edge], run | {"frames": 200}


def _is_about_the_runs(key: str) -> bool:
    path = key_path(key)
    return (path[0] == "run" and path[1:] != ("kT",)) or path[:2] == ("box", "size")


def _only(table: Mapping[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table}


def _bare_study(lengths: Any) -> StudySource:
    if len(lengths) != 2:
        raise InputError(f"A blend has two chain lengths, not {list(lengths)}.")
    for length in lengths:
        count = require_count("A chain length", length)
        limits.require_at_most("beads in a molecule", count, limits.MOST_BEADS_IN_MOLECULE)
    molecules = [
        {"beads": f"{name}*{length}" if length > 1 else name, "fraction": 0.5}
        for name, length in zip("AB", lengths, strict=True)
    ]
    source = load_study({"molecules": molecules, "interactions": {"method": "chi", "chi": 0.0}})
    return StudySource(source.data, source.folder, "the blend")


def _the_blend(points: Sequence[StatePoint]) -> BinaryBlend:
    blend, written = binary_blend(points[0].species), points[0].study.molecules
    if blend is None or len(written) != 2 or any(keys.dispersity > 1 for keys in written):
        raise InputError(
            "molecules: χ is measured between two kinds of molecule, each of one bead type and "
            "one length. Write a study of that pair, or give --lengths."
        )
    if not all(has_one_excess(point, blend) for point in points):
        raise InputError(
            "interactions: χ is tied to the cross repulsion only for two types that share their "
            "like repulsion, bonds and angles, with a cutoff of 1. For others, add chi = true "
            "under [analysis]."
        )
    fluids = {
        (binary_blend(point.species), round(repulsions(point, blend)[0], 6), density_of(point))
        for point in points
    }
    if len(fluids) > 1:
        raise InputError(
            "sweep: the molecules, the density or the like repulsion change along it; fix them "
            "with --set."
        )
    return blend
