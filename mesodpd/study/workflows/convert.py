"""Converting a file: to another program's format, or to a study that runs."""

import re
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from mesodpd.io import conversion, formats
from mesodpd.io.atomic import keeping_old_files, write_text
from mesodpd.io.conversion import Written
from mesodpd.io.dl_meso.control import Control
from mesodpd.io.dl_meso.notation import spell
from mesodpd.io.dl_meso.simulation import Inputs, read_inputs
from mesodpd.io.lammps.pair_table import read_pair_tables
from mesodpd.io.notes import Dropped
from mesodpd.io.parameters import Parameters
from mesodpd.io.provenance import creator
from mesodpd.io.source import last_system, open_trajectory
from mesodpd.io.tables import write_table
from mesodpd.io.text import existing_file
from mesodpd.io.toml_text import toml_text
from mesodpd.io.trajectory import Trajectory
from mesodpd.model.errors import InputError
from mesodpd.model.pairs import Pair
from mesodpd.study.plan.gaps import STANDARD_REPULSION, Gaps

Keys = dict[str, Any]


@keeping_old_files()
def convert(
    source: Path,
    target: Path,
    topology: Path | None = None,
    frames: slice = slice(None),
    *,
    whole: bool = False,
    unwrap: bool = False,
) -> Written:
    """Write `source` in the format that the ending of `target` names.

    A folder stands for the DL_MESO files in it, or for the trajectory of a run.
    """
    source = formats.file_in(source)
    given = [existing_file(file) for file in (source, topology) if file is not None]
    conversion.require_other_file(target, given)
    kind, suffix = formats.format_of(source), target.suffix.lower()
    if (whole or unwrap) and suffix in (".toml", ".csv"):
        raise InputError(f"--whole and --unwrap are for frames, and {target} holds none.")
    if kind == "pair table" and suffix == ".csv":
        return _pair_table_to_csv(source, target)
    if suffix != ".toml":
        conversion.target_format(target, others=[".toml"])
    elif kind in formats.DL_MESO and topology is None:
        return _dl_meso_study(source, read_inputs(source, kind), target)
    trajectory = open_trajectory(source, topology)[frames]
    if suffix == ".toml":
        return _study_from(trajectory, target, {})
    beside = source.with_suffix(".psf")
    written = conversion.write_trajectory(
        target, trajectory, [*given, beside], whole=whole, unwrap=unwrap
    )
    return Written(written.files, trajectory.warnings + written.warnings)


def _pair_table_to_csv(source: Path, target: Path) -> Written:
    sections = read_pair_tables(source)
    rows = (
        (keyword, *values)
        for keyword, section in sections.items()
        for values in zip(section.r, section.energy, section.force, strict=True)
    )
    write_table(target, ("section", "r", "energy", "force"), rows)
    warnings = (text for section in sections.values() for text in section.warnings)
    return Written((target,), tuple(dict.fromkeys(warnings)))


def whole_dl_meso_study(source: Path) -> Callable[[Path], Written]:
    """What writes a FIELD and its CONTROL as a study. Whatever would be left out is refused."""
    inputs = read_inputs(source, "FIELD")
    if not (inputs.field and inputs.control):
        raise InputError(f"{source}: there is no CONTROL file beside it.")
    notes = (*inputs.control.warnings, *inputs.field.warnings)
    lacking = [n for n in notes if isinstance(n, Dropped) and n not in inputs.field.frozen.values()]
    if lacking:
        refusals = (re.sub(r", and (is|are) left out", "", note) for note in lacking)
        raise InputError("\n".join([*refusals, "`mesodpd convert` writes a study without that."]))
    control = replace(inputs.control, seed=inputs.control.seed or 0)
    return keeping_old_files()(partial(_dl_meso_study, source, replace(inputs, control=control)))


def _dl_meso_study(source: Path, inputs: Inputs, target: Path) -> Written:
    field, control = inputs.field, inputs.control
    keys = _control_keys(control, field.parameters.cutoff if field else None) if control else {}
    doubts = () if control else (f"{source}: there is no CONTROL file beside it.",)
    if field and field.frozen:
        keys |= {"run": keys.get("run", {}) | {"frozen": list(field.frozen)}}
    if field and inputs.config is None and (spelled := spell(field)):
        keys |= {"molecules": spelled.molecules, "box": {"size": inputs.size}}
        notes = (*doubts, *(control.warnings if control else ()), *field.warnings)
        return _write_study(source, target, keys, spelled.parameters, notes)
    return _study_from(open_trajectory(source), target, keys, doubts)


def _control_keys(control: Control, pair_cutoff: float | None) -> Keys:
    equilibrate = min(control.equilibrate, control.steps)
    steps, every = control.steps - equilibrate, control.frame_every
    run: Keys = {"dt": control.dt, "kT": control.kT, "lambda": 0.5, "seed": control.seed}
    if equilibrate and control.rescale_every:  # DL_MESO rescales only while it equilibrates
        run["stages"] = [
            {"steps": equilibrate, "set": {"run.rescale_every": control.rescale_every}}
        ]
    else:
        run["equilibrate"] = equilibrate
    run |= {"steps": steps, "pressure": control.pressure if control.holds_pressure else None}
    if 0 < every <= steps:
        run |= {"every": every} if steps % every else {"frames": steps // every}
    reach = control.thermostat_cutoff or control.cutoff
    interactions = {} if reach == pair_cutoff else {"thermostat_cutoff": reach}
    return {"title": control.title or None, "interactions": interactions, "run": run}


def _study_from(
    trajectory: Trajectory, target: Path, keys: Keys, doubts: tuple[str, ...] = ()
) -> Written:
    """A study that starts from the last frame, which is kept in a file beside it."""
    imported = last_system(trajectory)
    system, parameters = imported.system, imported.parameters
    start = target.with_name(f"{target.stem}-start.h5md")
    copy = Trajectory.of_one(
        trajectory.path, system.frame(), parameters=Parameters(masses=parameters.masses)
    )
    files = conversion.write_trajectory(start, copy).files
    keys = keys | {"box": {"start": start.name}}
    if system.box.walls:
        keys["run"] = keys.get("run", {}) | {"walls": True}
    gaps = Gaps.of(trajectory.path, imported)
    doubts += (*imported.warnings, *gaps.in_any_study())
    missing = dict.fromkeys(gaps.pairs_without_repulsion, STANDARD_REPULSION)
    parameters = replace(parameters, repulsion={**parameters.repulsion, **missing})
    written = _write_study(trajectory.path, target, keys, parameters, doubts)
    return Written((*written.files, *files), written.warnings)


def _write_study(
    source: Path,
    target: Path,
    keys: Keys,
    parameters: Parameters,
    warnings: tuple[str, ...],
) -> Written:
    study = {
        "title": keys.get("title"),
        "beads": {name: {"mass": mass} for name, mass in parameters.masses.items() if mass != 1},
        "molecules": keys.get("molecules"),
        "box": keys["box"],
        "interactions": {
            "method": "direct",
            "cutoff": _by_pair(parameters.cutoffs) or parameters.cutoff,
            **keys.get("interactions", {}),
            "repulsion": _by_pair(parameters.repulsion),
            "friction": _by_pair(parameters.friction),
            "bonds": {key: asdict(law) for key, law in parameters.bonds.items()},
            "angles": {key: asdict(law) for key, law in parameters.angles.items()},
        },
        "run": keys.get("run"),
    }
    if (keys.get("run") or {}).get("frozen"):
        warnings = tuple(text for text in warnings if "run.frozen" not in text)
    remarks = [f"Converted from {source.name} by {creator()}.", *warnings]
    write_text(target, toml_text(study, remarks))
    return Written((target,), warnings)


def _by_pair(values: Mapping[Pair, float]) -> dict[str, dict[str, float]]:
    nested: dict[str, dict[str, float]] = {}
    for (first, second), value in values.items():
        nested.setdefault(first, {})[second] = value
    return nested
