"""The pair forces of a script's runs as the keys of `[interactions]`.

A stage cannot change the method, so if one run needs a table, all get one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mesodpd.io.lammps.pair_table import PairSection
from mesodpd.io.lammps_script.words import unsupported
from mesodpd.model.pairs import Pair
from mesodpd.study.scripts.state import Run, Term, dotted

Terms = dict[Pair, list[Term]]
Tables = dict[str, dict[str, PairSection]]

_SAMPLES = 10_000
_POINTS = 1024
_WITHIN_REACH = 50.0  # kT
_LEAST_CAP = 1000.0


class PairKeys:
    """`tables` are the files that the keys name, whose names begin with `prefix`."""

    def __init__(self, runs: Sequence[Run], prefix: str) -> None:
        self.tables: Tables = {}
        self._prefix, self._tabulated = prefix, list[Terms]()
        every = [run.pairs for run in runs]
        self._by_pair = any(len(_reaches(terms, "is_thermostat")) > 1 for terms in every)
        self._is_table = any(map(self._needs_table, every))
        self._has_two_cutoffs = any(
            len(_reaches(terms, "is_thermostat", "repulsion")) > 1 for terms in every
        )
        self._by_name = ["repulsion"] * (not self._is_table) + ["friction"]
        if any(_reaches(terms, "transverse_friction") for terms in every):
            self._by_name.append("transverse_friction")
        self.method = "table" if self._is_table else "direct"

    def of(self, run: Run) -> dict[str, Any]:
        """The dotted keys of one run."""
        terms = run.pairs
        thermostat = _reaches(terms, "is_thermostat")
        cutoff = max(_reaches(terms, "repulsion", "potential") or thermostat or {1.0})
        keys: dict[str, Any] = {}
        every = [term for own in terms.values() for term in own]
        for key, exponents in (
            ("weight_exponent", {term.exponent for term in every if term.friction}),
            (
                "transverse_exponent",
                {t.transverse_exponent for t in every if t.transverse_friction},
            ),
        ):
            if len(exponents) > 1:
                raise unsupported("a thermostat whose exponent differs between pairs")
            if exponents and (key, exponents) != ("weight_exponent", {2}):
                keys[key] = exponents.pop()
        if self._by_pair:
            for pair, own in terms.items():
                if (
                    self._is_table
                    or len(reaches := _reaches({pair: own}, "is_thermostat", "repulsion")) > 1
                ):
                    raise unsupported(
                        "a thermostat cutoff for each pair that is not its repulsion's"
                    )
                keys[dotted("cutoff", *pair)] = max(reaches, default=cutoff)
        else:
            keys["cutoff"] = cutoff
            if self._is_table or self._has_two_cutoffs:
                keys["thermostat_cutoff"] = max(thermostat, default=cutoff)
        for name in self._by_name:
            keys |= {
                dotted(name, *p): float(sum(getattr(t, name) for t in terms[p])) for p in terms
            }
        if self._is_table:
            keys |= self._table_keys(terms, cutoff, run.keys["run.kT"])
        return {f"interactions.{key}": value for key, value in keys.items()}

    def _needs_table(self, terms: Terms) -> bool:
        if any(term.potential for own in terms.values() for term in own):
            return True
        return not self._by_pair and len(_reaches(terms, "repulsion")) > 1

    def _table_keys(self, terms: Terms, cutoff: float, kT: float) -> dict[str, Any]:
        if terms not in self._tabulated:
            self._tabulated.append(terms)
        file = f"{self._prefix}pairs-{self._tabulated.index(terms) + 1}.table"
        sections = {f"PAIR_{n}": _section(own, cutoff) for n, own in enumerate(terms.values(), 1)}
        self.tables[file] = sections
        felt = [s.force[s.energy < _WITHIN_REACH * max(kT, 1)] for s in sections.values()]
        cap = max(float(np.abs(np.concatenate(felt)).max(initial=0)) * 1.01, _LEAST_CAP)
        keys: dict[str, Any] = {"points": _POINTS, "max_force": float(f"{cap:.3g}")}
        for pair, name in zip(terms, sections, strict=True):
            keys |= {dotted("table", *pair, "file"): file, dotted("table", *pair, "name"): name}
        return keys


def _reaches(terms: Terms, *parts: str) -> set[float]:
    """The cutoffs of the terms that have any of these parts."""
    every = (term for own in terms.values() for term in own)
    return {term.cutoff for term in every if any(getattr(term, part) for part in parts)}


def _section(terms: list[Term], cutoff: float) -> PairSection:
    r = cutoff * np.sqrt(np.linspace(1e-12, 1, _SAMPLES))
    energy, force = np.zeros((2, _SAMPLES))
    for term in terms:
        inside = r <= term.cutoff
        weight = 1 - r[inside] / term.cutoff
        energy[inside] += term.repulsion * term.cutoff / 2 * weight**2
        force[inside] += term.repulsion * weight
        if term.potential:
            energies, forces = term.potential(np.append(r[inside], term.cutoff))
            energy[inside] += energies[:-1] - energies[-1]
            force[inside] += forces[:-1]
    return PairSection(r, energy, force)
