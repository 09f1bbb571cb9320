"""What a run from a file has to assume, because neither the file nor the study says it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mesodpd.io.notes import Dropped, listed
from mesodpd.io.parameters import Parameters
from mesodpd.model.arrays import Array, IntArray
from mesodpd.model.bonded import Bond, TermKey
from mesodpd.model.interactions import Model
from mesodpd.model.pairs import Pair
from mesodpd.model.topology import Topology
from mesodpd.study.schema.study import Study

if TYPE_CHECKING:
    from mesodpd.io.source import Imported

STANDARD_REPULSION = 25.0
_TEMPERATURE_RATIO = 1.3


class _Term(NamedTuple):
    """One kind of bond or angle."""

    label: str | None
    types: tuple[str, ...]

    def has_law(self, laws: Mapping[TermKey, Any]) -> bool:
        return any(key in laws for key in (self.label, self.types, self.types[::-1]))


@dataclass(frozen=True)
class Gaps:
    """What a start file holds that needs a value, and the values that it states.

    Attributes:
        squared_speeds: Σ v² over the beads of each type; empty without velocities to judge.
        lacks_masses: whether the file is of a kind that has masses, and gives none.
    """

    path: Path
    stated: Parameters
    counts: Mapping[str, int]
    bonds: tuple[_Term, ...]
    angles: tuple[_Term, ...]
    squared_speeds: Mapping[str, float]
    lacks_masses: bool

    @classmethod
    def of(cls, path: Path, imported: "Imported") -> "Gaps":
        """Those of a file that was read."""
        from mesodpd.io.formats import format_of

        system, topology = imported.system, imported.system.topology
        names, speeds = topology.type_names, {}
        if system.velocities is not None and not system.box.shear_offset:
            sums = np.bincount(topology.types, (system.velocities**2).sum(axis=1), len(names))
            speeds = dict(zip(names, sums.tolist(), strict=True))
        terms = {
            "bond": _kinds(topology, topology.bonds, topology.bond_labels),
            "angle": _kinds(topology, topology.angles, topology.angle_labels),
        }
        # A run of ours that kept the defaults leaves no gap for them to fill.
        if earlier := imported.provenance.get("study", {}).get("interactions"):
            terms = {k: terms[k] * bool(earlier.get(k) or earlier.get(f"{k}s")) for k in terms}
        counts = dict(zip(names, topology.counts.tolist(), strict=True))
        weightless = not imported.parameters.masses and format_of(path) == "LAMMPS data"
        return cls(
            path, imported.parameters, counts, terms["bond"], terms["angle"], speeds, weightless
        )

    @property
    def pairs_without_repulsion(self) -> list[Pair]:
        """Those that a study has to supply."""
        return self._pairs_without(self.stated.repulsion)

    def in_any_study(self) -> list[str]:
        """The notes for a study that adds nothing of its own, as `convert` writes it."""
        missing = ", ".join("-".join(pair) for pair in self.pairs_without_repulsion)
        note = f"No repulsion is given for {missing}; a study made from it has 25 there."
        model = Model(STANDARD_REPULSION, types=tuple(self.counts), cutoff=self.stated.cutoff or 1)
        masses = {name: self.stated.masses.get(name, 1.0) for name in self.counts}
        model = model.replace(masses=masses, bonds=self.stated.bonds, angles=self.stated.angles)
        # A converted study takes over the temperature and the time step.
        run = {"kT": self.stated.kT, "dt": self.stated.dt}
        study = Study.model_validate({"run": {key: run[key] for key in run if run[key]}})
        return [note] * bool(missing) + self.in_study(study, model)

    def in_study(self, written: Study, model: Model) -> list[str]:
        """The notes for a study as it was `written`, and the model that it came to."""
        notes = (*self._pairs(written, model), *self._terms(written, model))
        return [*notes, *self._masses(written), *self._motion(written, model)]

    def _pairs_without(self, values: Mapping[Pair, float]) -> list[Pair]:
        pairs = combinations_with_replacement(self.counts, 2)
        return [pair for pair in pairs if pair not in values and pair[::-1] not in values]

    def _pairs(self, written: Study, model: Model) -> Iterator[str]:
        name, stated, keys = self.path.name, self.stated, written.interactions
        if stated.repulsion and keys.method != "direct":
            yield Dropped(f'{name}: its repulsions give way to those of method "{keys.method}".')
        elif stated.cutoffs and isinstance(getattr(keys, "cutoff", None), float):
            yield Dropped(f"{name}: its cutoffs for each pair give way to interactions.cutoff.")
        elif stated.cutoffs and "cutoff" not in keys.model_fields_set:
            if pairs := listed(["-".join(pair) for pair in self._pairs_without(stated.cutoffs)]):
                yield f"{name} gives no cutoff for {pairs}; 1 is assumed. See interactions.cutoff."
        elif stated.repulsion and stated.cutoff is None and "cutoff" not in keys.model_fields_set:
            yield (
                f"{name} gives repulsions but no cutoff, so 1 is assumed; if its pair_style had "
                "another, set interactions.cutoff."
            )
        if stated.friction and keys.friction is None:
            for first, second in self._pairs_without(stated.friction)[:1]:
                pairs = listed(["-".join(pair) for pair in self._pairs_without(stated.friction)])
                friction = model.friction[tuple(model.type_indices((first, second)))]
                yield (
                    f"{name} gives no friction for {pairs}, so {friction:g} is assumed; "
                    "see interactions.friction."
                )

    def _terms(self, written: Study, model: Model) -> Iterator[str]:
        def without_law(terms: tuple[_Term, ...], laws: Mapping[TermKey, Any]) -> str:
            names = (term.label or "-".join(term.types) for term in terms if not term.has_law(laws))
            return listed(list(dict.fromkeys(names)))

        name, is_default = self.path.name, not written.interactions.bond and model.bond == Bond()
        if is_default and (bonds := without_law(self.bonds, model.bonds)):
            yield (
                f"{name} gives no coefficients for the bonds of type {bonds}, so they are the "
                "standard spring, k = 4 with no rest length; see interactions.bond."
            )
        if model.angle is None and (angles := without_law(self.angles, model.angles)):
            yield (
                f"{name} gives no coefficients for the angles of type {angles}, so they bend "
                "freely; see interactions.angle."
            )

    def _masses(self, written: Study) -> Iterator[str]:
        if self.lacks_masses and not written.beads:
            yield f"{self.path.name} gives no masses, so 1 is assumed; see beads.TYPE.mass."

    def _motion(self, written: Study, model: Model) -> Iterator[str]:
        name, stated, run = self.path.name, self.stated, written.run
        for key, own in (("kT", stated.kT), ("dt", stated.dt)):
            if own not in (None, getattr(run, key)) and key not in run.model_fields_set:
                yield Dropped(f"{name}: its CONTROL's {key} = {own:g} is not used; set run.{key}.")
        if stated.repulsion and stated.kT is None and "kT" not in run.model_fields_set:
            yield f"{name} gives coefficients but no temperature, so kT = 1 is assumed; see run.kT."
        if not self.squared_speeds or written.box.velocities == "redraw":
            return
        masses = model.masses[model.type_indices(tuple(self.squared_speeds))]
        freedom = 3 * sum(self.counts.values())
        kT = float(masses @ list(self.squared_speeds.values())) / freedom
        allowed = max(_TEMPERATURE_RATIO, math.exp(4 * math.sqrt(2 / freedom)))
        if run.kT and not 1 / allowed <= kT / run.kT <= allowed:
            yield (
                f"The velocities in {name} have kT = {kT:.3g}, and the run {run.kT:g}. They are "
                'used as they stand; box.velocities = "redraw" draws new ones.'
            )


def _kinds(topology: Topology, members: IntArray, labels: Array | None) -> tuple[_Term, ...]:
    if not len(members):
        return ()
    types = topology.types[members].astype(np.int64)
    numbers = 0 if labels is None else np.unique(labels, return_inverse=True)[1]
    base = len(topology.type_names)
    codes = numbers * base ** types.shape[1] + types @ base ** np.arange(types.shape[1])
    return tuple(
        _Term(
            None if labels is None else str(labels[row]),
            tuple(topology.type_names[index] for index in types[row]),
        )
        for row in np.unique(codes, return_index=True)[1]
    )
