"""Cutting a structure into UNIFAC's subgroups."""

from collections import Counter
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from rdkit import Chem
from scipy.optimize import Bounds, LinearConstraint, milp

from mesodpd.model.errors import InputError
from mesodpd.param.compounds import Compound, describe_atoms
from mesodpd.param.names import INSTALL

Family = Literal["dortmund", "original"]

# Covers with equally few groups are told apart by their polar groups' sizes, then by their areas.
_SIZE_BONUS, _AREA_BONUS = 1e-3, 1e-5
_UNCOVERED = 100.0  # the cost of leaving an atom out, which shows where a cover fails


@cache
def _patterns(family: Family) -> Any:
    try:
        import thermo  # noqa: F401
        import ugropy
    except ImportError:
        raise InputError(f"UNIFAC needs the thermo extra: {INSTALL}.") from None
    return ugropy.dortmund if family == "dortmund" else ugropy.unifac


def require_libraries() -> None:
    """Refuse, with the command that installs them, if ugropy or thermo is missing."""
    _patterns("dortmund")


@lru_cache(maxsize=4096)
def subgroups(compound: Compound, family: Family) -> dict[int, float]:
    """How many of each subgroup, by its number in the tables, a molecule or repeat unit holds."""
    return compound.additive(lambda structure: _cover(structure, family, str(compound)))


def _cover(structure: Chem.Mol, family: Family, label: str) -> Counter[int]:
    """The fewest of ugropy's matches that hold each atom once.

    ugropy's own choice starts a solver's process for each molecule, and leaves ties to it.
    """
    patterns = _patterns(family)
    matches = patterns.detect_fragments(structure)
    atoms = structure.GetNumAtoms()
    rows = patterns.subgroups_info.loc[[name.rsplit("_", 1)[0] for name in matches]]
    holds = np.zeros((atoms, len(matches)))
    for column, members in enumerate(matches.values()):
        holds[list(members), column] = 1
    sizes = holds.sum(axis=0)
    polar = np.array([atom.GetAtomicNum() != 6 for atom in structure.GetAtoms()]) @ holds > 0
    areas = rows["Q"].to_numpy(float) * (sizes > 1) * (1 + polar)
    costs = 1 - _SIZE_BONUS * polar * sizes**2 - _AREA_BONUS * areas
    best = milp(
        np.append(costs, np.full(atoms, _UNCOVERED)),
        constraints=LinearConstraint(np.hstack([holds, np.eye(atoms)]), 1, 1),
        integrality=np.ones(len(matches) + atoms, int),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    chosen = np.asarray(best.x) > 0.5
    if left := np.flatnonzero(chosen[len(matches) :]).tolist():
        raise InputError(f"UNIFAC has no group for {describe_atoms(structure, left)} in {label}.")
    return Counter(map(int, rows["subgroup_number"].to_numpy()[chosen[: len(matches)]]))
