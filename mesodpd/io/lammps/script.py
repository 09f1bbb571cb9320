"""A whole run as a folder that LAMMPS runs with `lmp -in in.lammps`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesodpd.io.atomic import write_text
from mesodpd.io.conversion import Written
from mesodpd.io.frames import tilted
from mesodpd.io.lammps.data_writer import atom_style, type_labels, write_data
from mesodpd.io.lammps.force_field import Commands, ForceField
from mesodpd.io.lammps.pair_table import write_pair_tables
from mesodpd.io.provenance import creator
from mesodpd.model.arrays import Array
from mesodpd.model.bonded import Bond
from mesodpd.model.dynamics import Barostat, BodyForce, Dynamics, Hold, Stretching
from mesodpd.model.errors import InputError
from mesodpd.model.frame import Frame
from mesodpd.model.interactions import Model
from mesodpd.model.networks import bond_vectors
from mesodpd.model.selection import among
from mesodpd.model.system import System
from mesodpd.model.wall_potential import WallPotential

SCRIPT, DATA, DUMP = "in.lammps", "system.data", "trajectory.lammpstrj"

_LARGEST_SEED = 900_000_000
_SKIN = 0.3  # of the longest pair force
_RAREST_BOND_ENERGY = 28.0  # kT; ghost beads must reach as far as a bond ever stretches
_THERMO_EVERY = 100
_RUNS_IN_A_LINE = 20
_TERMS = ("bonded_weights", "cutoffs", "dihedrals", "weight_exponent", "transverse_friction")
_COUPLINGS = {
    "isotropic": "iso {0}",
    "z": "z {0}",
    "semi-isotropic": "x {0} y {0} z {0} couple xy",
    "anisotropic": "aniso {0}",
}


class Stretch(NamedTuple):
    """Steps over which nothing changes."""

    steps: int
    model: Model
    dynamics: Dynamics
    is_production: bool = True


def check_exportable(stretches: Sequence[Stretch]) -> tuple[str, ...]:
    """Refuse what would be another system in LAMMPS, and warn of what it does in its own way."""
    for stretch in stretches:
        stretch.model.require_terms("The export to LAMMPS", *_TERMS)
        if stretch.dynamics.holds != stretches[0].dynamics.holds:
            raise InputError("Frozen or restrained beads that change by stage cannot be exported.")
        if stretch.model.bonded_weights != stretches[0].model.bonded_weights:
            raise InputError("bonded_weights that change between stages cannot be exported.")
        first, own = stretches[0].model, stretch.model
        if (first.dihedral, first.dihedrals) != (own.dihedral, own.dihedrals):
            raise InputError("Dihedrals that change between stages cannot be exported.")
    return tuple(dict.fromkeys(text for part in stretches for text in _differences(part.dynamics)))


def write_input(
    folder: Path, system: System, stretches: Sequence[Stretch], seed: int, every: int
) -> Written:
    """Write the script, the data file and any tables. Production is dumped `every` steps."""
    warnings = check_exportable(stretches)
    field = ForceField(system.topology, [stretch.model for stretch in stretches])
    frame = replace(system.frame(), topology=field.topology)
    seed = seed % _LARGEST_SEED + 1
    write_data(folder / DATA, frame, field.parameters(stretches[0].model), field.dihedrals)
    tables = _write_tables(folder, field, stretches)
    forces = [
        field.commands(stretch.model, stretch.dynamics.kT, seed, table)
        for stretch, table in zip(stretches, tables, strict=True)
    ]
    lines = [f"# From {creator()}. Run it in this folder with: lmp -in {SCRIPT}"]
    lines += [f"# {warning}" for warning in warnings]
    lines += _preamble(frame, field, stretches, forces[0], seed)
    lines += _runs(frame, stretches, forces, every)
    write_text(folder / SCRIPT, "\n".join([*lines, "write_data final.data nocoeff", ""]))
    names = (SCRIPT, DATA, *filter(None, dict.fromkeys(tables)))
    return Written(tuple(folder / name for name in names), warnings)


def _differences(dynamics: Dynamics) -> Iterator[str]:
    no_slip = None if dynamics.walls and dynamics.walls.potentials else dynamics.walls
    for what, present in (("Walls", no_slip), ("Identity swaps", dynamics.swaps)):
        if present is not None:
            raise InputError(f"{what} cannot be exported: LAMMPS has none that act as ours do.")
    if dynamics.walls:
        yield "A bead that reaches a wall is mirrored by fix wall/reflect; ours bounce back."
    if dynamics.barostat and dynamics.barostat.tension:
        raise InputError("A tension cannot be exported: LAMMPS has no barostat that holds one.")
    for rule in dynamics.reactions:
        raise InputError(
            f"{type(rule).__name__} cannot be exported. Run the reactions here, and start a study "
            "without them from the last frame."
        )
    if dynamics.forces_on:
        yield "forces_on is not exported; compute group/group gives its conservative part."
    if dynamics.lambda_ != 0.5:
        yield (
            f"lambda = {dynamics.lambda_:g} is not exported: LAMMPS integrates by velocity Verlet, "
            "which is lambda = 0.5."
        )
    if dynamics.barostat is not None:
        yield "The barostat is exported as fix nph, which counts the thermostat's virial too."
    if any(hold.k is not None for hold in dynamics.holds):
        yield "Restraints are exported as fix spring/self, which has no part in the pressure."
    if dynamics.shear_rate:
        yield "Shear is exported as fix deform; the temperature that it prints includes the flow."


def _write_tables(folder: Path, field: ForceField, stretches: Sequence[Stretch]) -> list[str]:
    """The name of each stretch's table file, or an empty one."""
    names: dict[tuple[float, bytes], str] = {}
    chosen = []
    for stretch in stretches:
        if (table := stretch.model.table) is None:
            chosen.append("")
            continue
        if (key := (table.cutoff, table.forces.tobytes())) not in names:
            names[key] = f"pair-{len(names) + 1}.table" if names else "pair.table"
            write_pair_tables(folder / names[key], field.sections(stretch.model, table))
        chosen.append(names[key])
    return chosen


def _preamble(
    frame: Frame, field: ForceField, stretches: Sequence[Stretch], forces: Commands, seed: int
) -> Iterator[str]:
    kT = float(stretches[0].dynamics.kT)
    skin = _SKIN * max(stretch.model.reach for stretch in stretches)
    yield from ("", "units lj", f"atom_style {atom_style(frame.topology)}")
    yield f"boundary p p {'f' if stretches[0].dynamics.walls else 'p'}"
    weights = " ".join(f"{weight:.15g}" for weight in stretches[0].model.bonded_weights)
    yield f"special_bonds lj {weights}  # the share of the pair force 1, 2 and 3 bonds apart"
    yield from (*forces.styles, f"read_data {DATA}", *forces.coefficients, "")
    if any(stretch.dynamics.shear_rate for stretch in stretches) and not tilted(frame).tilt:
        yield "change_box all triclinic"
    yield f"comm_modify vel yes cutoff {_reach(frame, field, stretches) + skin:.4g}"
    yield from (f"neighbor {skin:.4g} bin", "neigh_modify every 1 delay 0 check yes")
    if frame.velocities is None and kT:
        yield f"velocity all create {kT!r} {seed} dist gaussian mom yes"
    yield "# Press includes the thermostat's virial, whose mean is of the order of the time step."
    yield from ("thermo_style custom step temp pe press vol", "thermo_modify norm no")
    yield f"thermo {_THERMO_EVERY}"
    yield from _holds(stretches[0].dynamics.holds, frame)


def _holds(holds: Sequence[Hold], frame: Frame) -> Iterator[str]:
    """The springs, and the groups `frozen` and `moving` if some beads stand still."""
    for number, hold in enumerate(holds, 1):
        name = "frozen" if hold.k is None else f"tied{number}"
        yield from _group(name, hold.selection.mask(frame))
        if hold.k is not None:
            axes = "".join(sorted(set(hold.axes)))
            yield f"fix {name} {name} spring/self {float(hold.k)!r} {axes}"
            yield f"fix_modify {name} energy yes"
    if any(hold.k is None for hold in holds):
        yield from ("velocity frozen set 0 0 0", "group moving subtract all frozen")
        yield from ("compute moving moving temp", "thermo_modify temp moving")


def _group(name: str, chosen: Array) -> Iterator[str]:
    """Adds the chosen beads to a group, by runs of ids."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
    for start in range(0, len(edges), _RUNS_IN_A_LINE):
        runs = (f"{first + 1}:{last}" for first, last in edges[start : start + _RUNS_IN_A_LINE])
        yield f"group {name} id {' '.join(runs)}"


def _reach(frame: Frame, field: ForceField, stretches: Sequence[Stretch]) -> float:
    """The longest distance over which two beads act on each other."""
    vectors = bond_vectors(frame.box, frame.topology, frame.unwrapped)
    lengths = [np.linalg.norm(vectors, axis=1).max(initial=0)]
    for _, model, dynamics, _ in stretches:
        bonds = field.parameters(model).bonds.values()
        lengths += [model.reach, *(_longest(bond, dynamics.kT, frame) for bond in bonds)]
    return float(max(lengths)) * (2 if len(field.dihedrals.members) else 1)


def _longest(bond: Bond, kT: float, frame: Frame) -> float:
    harmonic = np.sqrt(2 * _RAREST_BOND_ENERGY * max(kT, 1) / bond.k) if bond.k else np.inf
    stretch = min(harmonic, bond.max_extension or np.inf)
    return float(min(bond.length + stretch, frame.box.lengths.max() / 2))


def _runs(
    frame: Frame, stretches: Sequence[Stretch], forces: Sequence[Commands], every: int
) -> Iterator[str]:
    """Each stretch restates only the group of commands that differs from the last one's."""
    undo: list[str] = []
    fixes: list[str] = []
    step, is_dumping = 0, False
    for index, (stretch, commands) in enumerate(zip(stretches, forces, strict=True)):
        yield ""
        if index and commands != forces[index - 1]:
            yield from commands.styles if commands.styles != forces[index - 1].styles else ()
            yield from commands.coefficients
        if fixes != (fixes := list(_fixes(frame, stretch.dynamics))):
            yield from (*undo, *fixes)
            undo = _undoing(fixes)
        if stretch.is_production and not is_dumping:
            yield from _dump(frame, step, every)
            is_dumping = True
        yield f"run {stretch.steps}"
        step += stretch.steps


def _fixes(frame: Frame, dynamics: Dynamics) -> Iterator[str]:
    yield f"timestep {float(dynamics.dt)!r}"
    kT = float(dynamics.kT)
    plain = f"nve/limit {float(dynamics.largest_move)!r}" if dynamics.largest_move else "nve"
    piston = dynamics.barostat and _barostat(dynamics.barostat, kT, dynamics.stretch)
    yield f"fix move all {piston or plain}"
    has_frozen = any(hold.k is None for hold in dynamics.holds)
    if dynamics.rescale_every:
        group = "moving" if has_frozen else "all"
        yield f"fix rescale {group} temp/rescale {dynamics.rescale_every} {kT!r} {kT!r} 0.0 1.0"
    if dynamics.shear_rate:
        yield f"fix shear all deform 1 xz erate {float(dynamics.shear_rate)!r} remap v"
    if stretch := dynamics.stretch:
        sides = [] if dynamics.barostat else [f"{a} volume" for a in "xyz" if a != stretch.axis]
        axes = " ".join([f"{stretch.axis} trate {float(stretch.rate)!r}", *sides])
        yield f"fix stretch all deform 1 {axes} remap x"
    for number, force in enumerate(dynamics.body_forces, 1):
        yield from _body_force(f"push{number}", force, frame)
    if dynamics.walls:
        yield "fix mirror all wall/reflect zlo EDGE zhi EDGE"
        for face, potential in zip(("zlo", "zhi"), dynamics.walls.potentials, strict=True):
            yield from _wall(face, potential, frame)
    if has_frozen:  # After every fix that adds a force.
        yield "fix still frozen setforce 0 0 0"


def _wall(face: str, potential: WallPotential, frame: Frame) -> Iterator[str]:
    """One fix for each distinct strength."""
    strengths = np.array(potential.strengths(frame.topology.type_names), float)
    style, cutoff = potential.form.replace("soft", "harmonic"), float(potential.cutoff)
    for number, strength in enumerate(np.unique(strengths[strengths != 0]).tolist(), 1):
        name, epsilon = f"{face}{number}", strength if potential.sigma else strength / cutoff / 2
        yield f"group {name} type {' '.join(map(str, np.flatnonzero(strengths == strength) + 1))}"
        law = f"{epsilon!r} {float(potential.sigma or 1)!r} {cutoff!r}"
        yield f"fix {name} {name} wall/{style} {face} EDGE {law}"
        yield f"fix_modify {name} energy yes virial yes"


def _barostat(barostat: Barostat, kT: float, stretch: Stretching | None) -> str:
    pressure, time = float(barostat.pressure), float(barostat.relaxation_time)
    form = _COUPLINGS[barostat.coupling]
    if stretch:
        a, b = (axis for axis in "xyz" if axis != stretch.axis)
        form = f"{a} {{0}} {b} {{0}}" + f" couple {a}{b}" * (barostat.coupling == "isotropic")
    # Without ptemp, LAMMPS takes the piston's mass from the temperature of the first step.
    axes = form.format(f"{pressure!r} {pressure!r} {time!r}")
    return f"nph {axes} ptemp {kT or 1.0!r}"


def _body_force(name: str, force: BodyForce, frame: Frame) -> Iterator[str]:
    names = frame.topology.type_names
    types = [str(n) for n, own in enumerate(names, 1) if force.types is None or own in force.types]
    bounds = [
        "INF" if end in (0, 1) else repr(end * length)
        for span, length in zip(
            (force.x, force.y, force.z), frame.box.lengths.tolist(), strict=True
        )
        for end in span
    ]
    chosen = np.isin(frame.topology.types + 1, list(map(int, types)))
    if force.ids is not None:
        chosen &= among("bead", force.ids, np.arange(len(chosen)))
    if chosen.any():
        by_type = [f"group {name} type {' '.join(types)}"]
        yield from by_type if force.ids is None else _group(name, chosen)
        yield f"region {name} block {' '.join(bounds)} units box"
        yield f"fix {name} {name} addforce {' '.join(map(repr, force.force))} region {name}"


def _undoing(commands: Sequence[str]) -> list[str]:
    forms = {"fix": "unfix {}", "group": "group {} delete", "region": "region {} delete"}
    made = (command.split()[:2] for command in reversed(commands))
    return list(dict.fromkeys(forms[verb].format(name) for verb, name in made if verb in forms))


def _dump(frame: Frame, start: int, every: int) -> Iterator[str]:
    owner = "mol " * (atom_style(frame.topology) == "molecular")
    labels = " ".join(type_labels(frame.topology.type_names))
    yield f"variable next_frame equal step+{every}-(step-{start})%{every}"
    yield f"dump frames all custom {every} {DUMP} id {owner}type element x y z ix iy iz"
    yield f"dump_modify frames every v_next_frame sort id element {labels}"
