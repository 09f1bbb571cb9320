"""A script's runs as stages. The last that makes steps is production."""

from typing import Any

from mesodpd.io.lammps_script.words import unsupported
from mesodpd.model.errors import InputError
from mesodpd.study.schema.run import MOST_STAGES
from mesodpd.study.scripts.pair_keys import PairKeys
from mesodpd.study.scripts.state import Run, Script

Keys = dict[str, Any]

_LARGEST_MOVE = 0.1  # in a push-off, as by default in a minimizer's step
_STRETCH = ("run.stretch.axis", "run.stretch.rate")
_FLOW = ("run.body_forces", "run.shear_rate", *_STRETCH)
_BAROSTAT = ("run.pressure", "run.pressure_coupling", "run.pressure_relaxation_time")
# How a stage says that it lacks what production has; `false`, unless it is here.
_OFF: Keys = {f"run.{key}": [] for key in ("body_forces", "frozen", "restraints")}
_OFF |= {
    "run.shear_rate": 0.0,
    "interactions.weight_exponent": 2.0,
    "interactions.transverse_exponent": 2.0,
}


def study_keys(script: Script, pairs: PairKeys) -> Keys:
    """The dotted keys of production, and the stages that differ from it."""
    runs = [run for run in script.runs if run.steps] or script.runs[-1:]
    _warn_of_other_forces(script, runs[-1])
    every: list[Keys] = []
    for run in runs:
        with script.remarks.at(run.where):
            every.append(pairs.of(run) | _in_our_axes(run.keys, script.output.axes))
            _substitute(script, run, every[-1], is_production=run is runs[-1])
    if len(every) < len(runs):
        return {}
    # A study's own stretch would hold in production alone, so each stage states its own.
    own, stages = {key: every[-1][key] for key in every[-1] if key not in _STRETCH}, list[Keys]()
    for run, keys in zip(runs, every, strict=True):
        off = {key: _OFF.get(key, False) for key in own if key not in (*keys, *_BAROSTAT[1:])}
        held = {
            key: keys[key] for key in keys if keys[key] != own.get(key) and key not in run.ramps
        }
        stage = {
            "redraw": run.redraw,
            "set": held | off,
            "ramp": {k: list(run.ramps[k]) for k in run.ramps},
        }
        stage = {key: value for key, value in stage.items() if value not in (None, {})}
        is_same = stages and stage == {key: stages[-1][key] for key in stages[-1] if key != "steps"}
        if is_same and run is not runs[-1] and stage.keys() <= {"set"}:
            stages[-1]["steps"] += run.steps
        else:
            stages.append({"steps": run.steps} | stage)
    if len(stages) > MOST_STAGES:
        raise InputError(f"its runs make over {MOST_STAGES:,} stages, which is the limit")
    keys = {"run.seed": script.seed or 1, "run.lambda": 0.5} | own
    if len(stages[-1]) == 1:
        keys["run.steps"] = stages.pop()["steps"]
    keys = {key: keys[key] for key in keys if not (key.startswith("beads") and keys[key] == 1)}
    return keys | ({"run.stages": stages} if stages else {})


def _warn_of_other_forces(script: Script, production: Run) -> None:
    """A run of no steps is no stage, so its output is that of the stage that follows it."""

    def forces(run: Run) -> tuple[object, ...]:
        return run.pairs, {key: run.keys[key] for key in run.keys if not key.startswith("run.")}

    following = production
    for run in reversed(script.runs):
        following = run if run.steps else following
        with script.remarks.at(run.where):
            if forces(run) != forces(following):
                script.remarks.warn(f"its output has the forces of {following.where}")


def _substitute(script: Script, run: Run, keys: Keys, is_production: bool) -> None:
    """A push-off rescales the velocities at every step, which drains what overlaps set free."""
    if run.is_minimization:
        if is_production:
            raise unsupported("minimize as the last run")
        for key in (*_FLOW, *_BAROSTAT):
            keys.pop(key, None)
        keys |= {"run.rescale_every": 1, "run.largest_move": _LARGEST_MOVE}
    elif "run.largest_move" in keys and keys.keys() & {"run.shear_rate", "run.pressure"}:
        raise unsupported("nve/limit under shear or a barostat")


def _in_our_axes(keys: Keys, axes: tuple[int, ...]) -> Keys:
    ours = {"xyz"[theirs]: "xyz"[place] for place, theirs in enumerate(axes)}
    if keys.get("run.pressure_coupling") in ("z", "semi-isotropic") and ours["z"] != "z":
        raise unsupported("a barostat that singles out z, with shear in xy or walls,")

    def turned(table: Keys) -> Keys:
        table = {ours.get(key, key): value for key, value in table.items()}
        if "force" in table:
            table["force"] = [table["force"][axis] for axis in axes]
        if "axes" in table:
            table["axes"] = "".join(sorted(map(ours.__getitem__, table["axes"])))
        return table

    if axes != (0, 1, 2):  # Swapping two axes mirrors the molecules.
        phases = (
            key
            for key in keys
            if key.startswith("interactions.dihedrals.") and key.endswith(".degrees")
        )
        keys = keys | {key: [-phase % 360 for phase in keys[key]] for key in phases}
    lists = ("run.body_forces", "run.restraints")
    return keys | {key: list(map(turned, keys[key])) for key in lists if key in keys}
