"""Every command that a script may use, in three classes. Any other is refused.

Physics is honoured or refused. Output is given, or skipped with a warning. Tuning is skipped.
"""

from collections.abc import Callable
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from mesodpd.io.lammps_script.language import CONTROL
from mesodpd.io.lammps_script.units import UNITS
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.errors import InputError
from mesodpd.study.scripts import (
    bonded,
    box,
    building,
    dihedrals,
    fixes,
    groups,
    outputs,
    pairs,
    runs,
    walls,
)
from mesodpd.study.scripts.state import Fix, Script, found, without_suffix
from mesodpd.study.scripts.velocities import velocity

Result = TypeVar("Result")


class Command(NamedTuple, Generic[Result]):
    """What reads a command's arguments, and what the manual says of it."""

    read: Callable[[Script, Arguments], Result]
    scope: str = ""


def _listed(*names: str) -> str:
    return ", ".join(f"`{name}`" for name in names)


FIXES: dict[str, Command[fixes.Effect]] = {
    "nve": Command(fixes.nve, "velocity Verlet, λ = 0.5. Atoms that no fix moves are frozen"),
    "nve/limit": Command(fixes.nve_limit, "without shear or a barostat"),
    "nvt": Command(fixes.coupling, "[substituted](#what-is-substituted)"),
    "nph": Command(
        fixes.coupling, "`iso`, `aniso`, `z` or `couple xy`; [substituted](#what-is-substituted)"
    ),
    "npt": Command(fixes.coupling, "as `nvt` and `nph`"),
    "press/berendsen": Command(partial(fixes.coupling, moves=False), "as `nph`"),
    "shardlow": Command(fixes.shardlow, "[substituted](#what-is-substituted)"),
    "move": Command(fixes.move, "`linear 0 0 0`, which freezes"),
    "temp/rescale": Command(fixes.temp_rescale, "of all atoms that move"),
    "momentum": Command(fixes.momentum, "`linear`, of all atoms, where nothing else changes it"),
    "setforce": Command(fixes.setforce, "`0 0 0` on atoms at rest, which freezes them"),
    "addforce": Command(fixes.addforce, "a constant force, perhaps in a block"),
    "wall/reflect": Command(walls.reflect, "[substituted](#what-is-substituted)"),
    **{
        name: Command(partial(walls.potential, form), "at the edge of the box, on whole types")
        for name, form in walls.FORMS.items()
    },
    "spring/self": Command(fixes.spring_self),
    "deform": Command(
        fixes.deform,
        "a tilt by `erate` or `vel` with `remap v`; or one axis by `trate`, "
        "the others with `volume` or a barostat",
    ),
}
OUTPUT_FIXES = (
    *("ave/time", "ave/chunk", "ave/atom", "ave/histo", "ave/histo/weight", "ave/spatial"),
    *("ave/correlate", "ave/correlate/long", "ave/grid", "print", "vector", "store/state"),
    *("store/force", "imd"),
)
TUNING_FIXES = ("balance",)


def _fix(script: Script, words: Arguments) -> None:
    name, group = words.word("the name"), words.word("the group")
    style = without_suffix(words.word("the style"))
    script.fixes[name] = None
    if style in FIXES:
        script.fixes[name] = Fix(
            script.remarks.where, group, style, FIXES[style].read(script, words)
        )
        return
    if style not in (*OUTPUT_FIXES, *TUNING_FIXES):
        raise unsupported(f"fix {style[:40]}")
    words.rest()
    if style in OUTPUT_FIXES:
        script.remarks.warn(f"fix {style} is skipped; its output cannot be given")


def _unfix(script: Script, words: Arguments) -> None:
    found("fix", name := words.word("the name"), script.fixes)
    del script.fixes[name]


def _fix_modify(script: Script, words: Arguments) -> None:
    fix = found("fix", words.word("the name"), script.fixes)
    while fix and (key := words.accept("energy", "virial")):
        if words.switch():
            script.counted.add(fix.where)
            if fix.style not in walls.FORMS and (fix.style, key) != ("spring/self", "energy"):
                script.remarks.warn(f"our {key} does not count fix {fix.style}")
    if not fix:
        words.rest()


def _neigh_modify(script: Script, words: Arguments) -> None:
    while words:
        if (key := words.word()) == "exclude":
            pairs.exclude(script, words)
        elif key in ("include", "once") and not words.accept("all", "no"):
            raise unsupported(f"'{key}', which drops forces,")


def _without_effect(script: Script, words: Arguments) -> None:
    words.rest()


def _comm_modify(script: Script, words: Arguments) -> None:
    if "group" in words.rest():
        raise unsupported("'group', which drops forces,")


PHYSICS: dict[str, Command[None]] = {
    "units": Command(box.units, _listed(*UNITS)),
    "atom_style": Command(box.atom_style, _listed(*box.ATOM_STYLES)),
    "dimension": Command(box.dimension, "3"),
    "boundary": Command(walls.boundary, "`p`, and `f` along one axis"),
    "clear": Command(box.clear, "before the box is made"),
    "lattice": Command(box.lattice, "`none`, `sc`, `bcc`, `fcc`, `hcp`, `diamond`; `origin`"),
    "region": Command(
        box.region, "`block`, `prism`, `sphere`, `cylinder`, `plane`, `union`, `intersect`"
    ),
    "create_box": Command(box.create_box, "with one tilt at most"),
    "change_box": Command(box.change_box, "`triclinic`, `ortho`"),
    "read_data": Command(box.read_data, "also `add append`, `offset`, `shift`, `group`"),
    "replicate": Command(box.replicate),
    "labelmap": Command(box.labelmap),
    "mass": Command(box.mass),
    "molecule": Command(building.molecule, "one file with coordinates, types, bonds and angles"),
    "create_atoms": Command(
        building.create_atoms, "`box`, `region`, `single`, `random`; `mol`, `ratio`, `subset`"
    ),
    "delete_atoms": Command(building.delete_atoms, "`group`, `region`, `overlap`, `random`"),
    "displace_atoms": Command(building.displace_atoms, "`move`, `random`"),
    "set": Command(
        building.set_values, "types and shares of them, `mol`, `charge`, positions, velocities"
    ),
    "group": Command(
        groups.group, "`type`, `id`, `molecule`, `region`, `union`, `intersect`, `subtract`"
    ),
    "velocity": Command(
        velocity, "`create`, `set`, `scale`, `ramp`, `zero`; after a run, `create`"
    ),
    "pair_style": Command(pairs.pair_style, _listed(*pairs.STYLES, "hybrid", "hybrid/overlay")),
    "pair_coeff": Command(
        pairs.pair_coeff, "for every pair of types that has atoms; none are mixed"
    ),
    "pair_modify": Command(pairs.pair_modify, "`shift`"),
    **{
        f"{kind}_style": Command(partial(bonded.style, kind), _listed(*styles, "zero", "hybrid"))
        for kind, styles in bonded.STYLES.items()
    },
    **{f"{kind}_coeff": Command(partial(bonded.coefficients, kind)) for kind in bonded.STYLES},
    "dihedral_style": Command(
        dihedrals.style,
        f"{_listed(*dihedrals.STYLES)}, if the dihedrals follow from the bonds and atom types",
    ),
    "dihedral_coeff": Command(dihedrals.coefficients),
    "improper_style": Command(bonded.improper_style, "`none`, or any without impropers"),
    **dict.fromkeys(
        ("improper_coeff", "dielectric"),
        Command(_without_effect, "of no effect, since the styles that use it are refused"),
    ),
    "kspace_style": Command(bonded.idle_style, "`none`"),
    "special_bonds": Command(bonded.special_bonds, "0 0 0 if it is missing"),
    "fix": Command(_fix, "see below"),
    "unfix": Command(_unfix),
    "fix_modify": Command(_fix_modify, "`energy`, `virial`"),
    "neigh_modify": Command(
        _neigh_modify, "`exclude` of types, or of groups that are whole types; the rest is tuning"
    ),
    "comm_modify": Command(_comm_modify, "skipped; ghosts always have their velocities"),
    "timestep": Command(runs.timestep),
    "reset_timestep": Command(runs.reset_timestep),
    "run_style": Command(runs.run_style, "`verlet`"),
    "run": Command(runs.run, "also `upto`, `start`, `stop`"),
    "minimize": Command(runs.minimize, "[substituted](#what-is-substituted)"),
}
OUTPUT: dict[str, Command[None]] = {
    "log": Command(outputs.log),
    "print": Command(outputs.print_text, "of what is known before the run"),
    "thermo": Command(outputs.thermo),
    "thermo_style": Command(outputs.thermo_style, "keywords, and variables that are made of them"),
    "thermo_modify": Command(outputs.thermo_modify, "`norm`"),
    "compute": Command(outputs.compute, "`temp`, `pe` and `pressure` of all atoms, for the log"),
    "dump": Command(outputs.dump, "`atom`, `custom`, `xyz`; gzipped or one file a frame too"),
    "dump_modify": Command(outputs.dump_modify, _listed(*outputs.DUMP_KEYS)),
    "undump": Command(outputs.undump),
    "write_dump": Command(outputs.write_dump),
    "write_data": Command(outputs.write_data),
}
SKIPPED_OUTPUT = (
    "restart",
    "write_restart",
    "write_coeff",
    "pair_write",
    "bond_write",
    "angle_write",
)
TUNING = (
    *("neighbor", "newton", "processors", "comm_style", "communicate", "balance", "package"),
    *("suffix", "atom_modify", "timer", "echo", "info", "min_style", "min_modify", "uncompute"),
    *("compute_modify", "kspace_modify", "box"),
)
NEVER = ("shell", "python", "plugin")


def obey(script: Script, name: str, words: Arguments) -> None:
    """Carry out one command."""
    if script.made and name not in TUNING:
        script.count_work(len(script.atoms))
    if name in NEVER:
        raise InputError("a script may not run other programs; take this line out")
    if name in PHYSICS:
        PHYSICS[name].read(script, words)
        if words:
            raise unsupported(f"the argument {words.peek()[:40]!r}")
    elif name in OUTPUT:
        try:
            OUTPUT[name].read(script, words)
        except FollowOnError:
            raise
        except InputError as error:
            script.remarks.warn(f"{name} is skipped: {error}")
    elif name in SKIPPED_OUTPUT:
        script.remarks.warn(f"{name} is skipped; its output cannot be given")
    elif name not in TUNING:
        raise unsupported(f"the command {name[:40]!r}")


def only_writes(words: list[str]) -> bool:
    """Whether a line can be left out without changing the physics."""
    is_fix = words[0] == "fix" and words[3:] and words[3] in OUTPUT_FIXES
    return bool(is_fix) or words[0] in (*OUTPUT, *SKIPPED_OUTPUT)


def manual() -> str:
    """The tables of commands, as Markdown."""
    fixed = {f"fix {name}": command for name, command in FIXES.items()}
    blocks = []
    for heading, commands in (("Physics", PHYSICS | fixed), ("Output", OUTPUT)):
        rows = [f"| `{name}` | {command.scope} |" for name, command in commands.items()]
        blocks += [f"### {heading}", "\n".join(["| command | scope |", "|---|---|", *rows])]
    skipped = _listed(*SKIPPED_OUTPUT, *(f"fix {name}" for name in OUTPUT_FIXES))
    tuning = _listed(*TUNING, *(f"fix {name}" for name in TUNING_FIXES))
    blocks += [f"These are skipped with a warning: {skipped}.", "### Tuning"]
    blocks += [f"These change no physics, and are skipped in silence: {tuning}.", "### Control"]
    blocks += [f"{_listed(*CONTROL)} work as in LAMMPS. {_listed(*NEVER)} are always refused."]
    return "\n\n".join(blocks) + "\n"
