"""What a state point starts from, known in full before any bead is placed."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from mesodpd.io.parameters import Parameters
from mesodpd.model import limits
from mesodpd.model.box import Box
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model
from mesodpd.model.layers import Phases
from mesodpd.model.mixture import Component, count_molecules, missed_dispersities
from mesodpd.model.molecule import Molecule
from mesodpd.model.solvent import solvated, solvent_copies
from mesodpd.model.system import System
from mesodpd.model.topology import Topology
from mesodpd.param.equation_of_state import USUAL_DENSITY
from mesodpd.study.core.keys import about_key
from mesodpd.study.plan.gaps import Gaps
from mesodpd.study.plan.species import Species
from mesodpd.study.schema.study import Study


@dataclass(frozen=True)
class StartFile:
    """What a study needs to know of a start file, without its beads."""

    path: Path
    topology: Path | None
    parameters: Parameters
    box: Box
    beads: int
    species: tuple[Species, ...]
    bond_labels: tuple[str, ...]
    angle_labels: tuple[str, ...]
    warnings: tuple[str, ...]
    gaps: Gaps
    solvent: tuple[Molecule, float, float] | None = None
    """A molecule to add, up to which density, and with which gap. The counts above include it."""


@dataclass(frozen=True)
class Start:
    """The box, the number of beads, and how to place them."""

    box: Box
    beads: int
    arrangement: str | StartFile
    components: tuple[Component, ...] = ()
    density: float | None = None
    warnings: tuple[str, ...] = ()
    keeps_velocities: bool = True
    phases: Phases = ()
    """The layers of a predicted start. Without them it has pure layers."""

    def build(self, model: Model, kT: float, seed: int) -> System:
        """Place the beads."""
        if isinstance(self.arrangement, StartFile):
            from mesodpd.io.source import read_system

            read = read_system(self.arrangement.path, self.arrangement.topology).system
            box = Box(read.box.lengths, self.box.walls, read.box.shear_offset)
            velocities = read.velocities if self.keeps_velocities else None
            system = System(box, read.topology, read.positions, velocities)
            if self.arrangement.solvent is None:
                return system
            molecule, density, gap = self.arrangement.solvent
            with about_key("box.solvent_gap"):
                return solvated(system, molecule, density, seed, gap=gap, model=model, kT=kT)
        if self.arrangement == "predicted":
            return System.slab(
                self.box,
                self.density,
                self.components,
                seed,
                model=model,
                kT=kT,
                phases=self.phases,
            )
        place = {"random": System.random, "slab": System.slab, "lattice": System.lattice}
        return place[self.arrangement](
            self.box, self.density, self.components, seed, model=model, kT=kT
        )


def plan_start(study: Study) -> Start | None:
    """The start that a completed study describes, or None if nothing fixes the box."""
    walls = study.run.walls is not None
    if file := start_file(study):
        warnings = (*file.warnings, *_overruled_keys(study, file))
        if study.interactions.bonded_weights:
            warnings = tuple(text for text in warnings if "special_bonds" not in text)
        if file.box.walls and not walls:
            warnings += (f"{file.path.name} has walls, but this run has none; see run.walls.",)
        box, keeps = Box(file.box.lengths, walls), study.box.velocities == "keep"
        return Start(box, file.beads, file, warnings=warnings, keeps_velocities=keeps)
    if not study.molecules:
        raise InputError('molecules: is missing; add [[molecules]] with beads = "A".')
    size, density, counted = study.box.size, study.box.density, _beads_fixed_by_counts(study)
    if size is None and counted and density:
        edge = (counted / density) ** (1 / 3)
        size = (edge, edge, edge)
    if size is None:
        return None
    if density is None and not counted:
        raise InputError("box.density: is missing; add density = 3.0, or give counts of molecules.")
    with about_key("box.size"):
        limits.require_at_most("beads", math.prod(size) * (density or 0), limits.MOST_BEADS)
    components = tuple(keys.component for keys in study.molecules)
    with about_key("molecules"):
        batches = count_molecules(components, math.prod(size), density)
    beads, warnings = sum(b.beads for b in batches), tuple(missed_dispersities(components, batches))
    return Start(Box(size, walls), beads, str(study.box.start), components, density, warnings)


def fixed_density(study: Study) -> float | None:
    """The bead density, if the study gives it or its start file or counts fix it."""
    if file := start_file(study):
        return file.beads / file.box.volume
    counted = _beads_fixed_by_counts(study)
    if study.box.density is None and counted and study.box.size:
        return counted / math.prod(study.box.size)
    return study.box.density


def species_of(study: Study) -> tuple[Species, ...]:
    """The kinds of molecule, each with its share of the beads."""
    if file := start_file(study):
        return file.species
    total = _beads_fixed_by_counts(study)
    if not total and any(keys.count for keys in study.molecules):
        if study.box.size is None:
            raise InputError(
                "box.size: is missing, and is needed to mix counts with these fractions."
            )
        total = math.prod(study.box.size) * (study.box.density or USUAL_DENSITY)
    given = [
        keys.fraction if keys.count is None else keys.count * len(keys.molecule) / (total or 1)
        for keys in study.molecules
    ]
    rest = max(1 - sum(share or 0 for share in given), 0)
    shares = [rest if share is None else share for share in given]
    return tuple(
        Species(keys.molecule, share / (sum(shares) or 1))
        for keys, share in zip(study.molecules, shares, strict=True)
    )


def stated_parameters(study: Study) -> Parameters:
    """The masses and coefficients in the start file, which the study's own keys override."""
    file = start_file(study)
    return file.parameters if file else Parameters()


def start_file(study: Study) -> StartFile | None:
    """The file that the study starts from, if any."""
    path = study.box.start
    if not isinstance(path, Path):
        return None
    status = path.stat()
    with about_key("box.start"):
        file = _read_start_file(path, study.box.topology, status.st_mtime_ns, status.st_size)
    if study.box.solvent is None or study.box.density is None:
        return file
    with about_key("box.solvent"):
        return _with_solvent(
            file, Molecule.parse(study.box.solvent), study.box.density, study.box.solvent_gap
        )


def _with_solvent(file: StartFile, molecule: Molecule, density: float, gap: float) -> StartFile:
    if file.box.shear_offset:
        raise InputError(f"cannot be added to the sheared box of {file.path.name}.")
    added = len(molecule) * solvent_copies(file.beads, file.box.volume, molecule, density)
    beads = file.beads + added
    shares = {kind.molecule: kind.fraction * file.beads / beads for kind in file.species}
    kind = Molecule(molecule.beads)
    shares[kind] = shares.get(kind, 0.0) + added / beads
    note = f"The velocities in {file.path.name} are drawn anew, with those of box.solvent."
    return replace(
        file,
        beads=beads,
        species=tuple(Species(*share) for share in shares.items()),
        warnings=file.warnings + (note,) * bool(file.gaps.squared_speeds),
        gaps=replace(file.gaps, squared_speeds={}),
        solvent=(molecule, density, gap),
    )


@lru_cache(maxsize=16)
def _read_start_file(path: Path, topology_file: Path | None, *version: int) -> StartFile:
    from mesodpd.io.source import read_system

    imported = read_system(path, topology_file)
    topology = imported.system.topology
    bond_labels, angle_labels = (
        () if labels is None else tuple(np.unique(labels).tolist())
        for labels in (topology.bond_labels, topology.angle_labels)
    )
    species, warnings = _species_in(topology), imported.warnings
    if not len(topology.bonds) and any(len(kind.molecule) > 1 for kind in species):
        warnings += (
            f"{path.name} has molecules of several beads but no bonds, so they will fall apart; "
            "name a file with the bonds as box.topology.",
        )
    return StartFile(
        path,
        topology_file,
        imported.parameters,
        imported.system.box,
        len(topology),
        species,
        bond_labels,
        angle_labels,
        warnings,
        Gaps.of(path, imported),
    )


def _species_in(topology: Topology) -> tuple[Species, ...]:
    """Molecules told apart by their beads alone, which is all that methods look at."""
    order = np.argsort(topology.molecules, kind="stable")
    _, firsts, sizes = np.unique(topology.molecules[order], return_index=True, return_counts=True)
    kinds: Counter[tuple[int, ...]] = Counter()
    for size in np.unique(sizes):
        rows = topology.types[order][firsts[sizes == size, None] + np.arange(size)]
        for row, copies in zip(*np.unique(rows, axis=0, return_counts=True), strict=True):
            kinds[tuple(row.tolist())] = int(copies * size)
    kinds.update({(index,): 0 for index in np.flatnonzero(topology.counts == 0).tolist()})
    return tuple(
        Species(Molecule(tuple(topology.type_names[index] for index in row)), beads / len(topology))
        for row, beads in sorted(kinds.items())
    )


def _beads_fixed_by_counts(study: Study) -> float:
    """The number of beads, if counts and fractions settle it without a density; else 0."""
    if any(keys.count is None and keys.fraction is None for keys in study.molecules):
        return 0
    counted = sum((keys.count or 0) * len(keys.molecule) for keys in study.molecules)
    rest = 1 - sum(keys.fraction or 0 for keys in study.molecules)
    return counted / rest if rest > 1e-9 else 0


def _overruled_keys(study: Study, file: StartFile) -> list[str]:
    size, density = study.box.size, study.box.density
    differs = {
        "box.size": size is not None and not np.allclose(size, file.box.lengths, rtol=1e-4),
        "box.density": density and abs(file.beads / file.box.volume / density - 1) > 0.01,
        "molecules": bool(study.molecules),
    }
    return [
        f"{key} is not used: the start file {file.path.name} brings its own."
        for key in differs
        if differs[key]
    ]
