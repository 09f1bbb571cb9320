"""The commands that make steps, and those that keep the clock."""

from typing import Any

import numpy as np

from mesodpd.io.lammps_script.units import Scales
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.study.scripts import outputs
from mesodpd.study.scripts.bonded import bonded_keys
from mesodpd.study.scripts.dihedrals import dihedral_keys
from mesodpd.study.scripts.fixes import require_matching_sides
from mesodpd.study.scripts.groups import selection
from mesodpd.study.scripts.pairs import reduced, terms_in_use
from mesodpd.study.scripts.state import Ends, Motion, Run, Script, Term, dotted
from mesodpd.study.scripts.walls import wall_keys

MOST_RUNS = 10_000
MOST_STEPS = 10**12
LONGEST_PUSH_OFF = 1000

_DEFORMING = ("pressure", "shear_rate", "stretch.rate")
_FORCED = ("body_forces", "restraints", "frozen", "shear_rate")


def timestep(script: Script, words: Arguments) -> None:
    script.dt = words.positive("the time step")


def reset_timestep(script: Script, words: Arguments) -> None:
    step, options = words.whole("the step", 0, MOST_STEPS), words.options(time=1)
    shifted = script.time + (step - script.step) * script.dt
    script.step, script.time = step, options["time"].number("the time") if options else shifted


def run_style(script: Script, words: Arguments) -> None:
    words.choice("the style", "verlet")


def run(script: Script, words: Arguments) -> None:
    steps = words.whole("the number of steps", 0, MOST_STEPS)
    options = words.options(upto=0, start=1, stop=1, pre=1, post=1)
    steps -= script.step * ("upto" in options)
    first = options["start"].whole("start", 0, script.step) if "start" in options else script.step
    end = script.step + steps
    last = options["stop"].whole("stop", end) if "stop" in options else end
    if steps < 0:
        raise InputError(f"the run is at step {script.step:,} already")
    shares = [(step - first) / (last - first or 1) for step in (script.step, end)]
    _make_steps(script, steps, (shares[0], shares[1]))


def minimize(script: Script, words: Arguments) -> None:
    words.vector("a tolerance", 2)
    steps = min(words.whole("the iterations"), words.whole("the evaluations"), LONGEST_PUSH_OFF)
    script.remarks.warn(
        f"a push-off stands in for it: {steps:,} steps, with the velocities rescaled at each"
    )
    _make_steps(script, steps, (0, 0), is_minimization=True)


def _make_steps(script: Script, steps: int, shares: Ends, is_minimization: bool = False) -> None:
    if len(script.runs) >= MOST_RUNS:
        raise InputError(f"there are over {MOST_RUNS:,} runs, which is the limit")
    try:
        made = _run(script, steps, shares, is_minimization)
        script.runs.append(made)
        outputs.during_run(script, steps)
        if steps:
            script.redraw = None
            script.has_been_pushed |= script.output.closed_axis is not None
            script.has_been_pushed |= any(f"run.{key}" in made.keys for key in _FORCED)
            script.box_has_changed |= any(f"run.{key}" in made.keys for key in _DEFORMING)
    finally:  # Later lines are judged as if this one had worked.
        script.step, script.steps_made = script.step + steps, script.steps_made + steps
        script.time += steps * script.dt


def _run(script: Script, steps: int, shares: Ends, is_minimization: bool) -> Run:
    atoms = script.atoms
    if len(atoms) < 2:
        raise FollowOnError("there are fewer than two atoms")
    if len(script.moving) != len(atoms):
        script.moving = np.zeros(len(atoms), bool)
    masses = script.mass_of_each(np.ones(len(atoms), bool))
    terms, temperature = terms_in_use(script)
    script.count_work(100 * len(terms))
    if not script.runs and script.scales.units != "lj":
        script.output.scales = _scales(script, terms, temperature, float(masses.min()))
    scales, motion = script.scales, _motion(script, temperature, is_minimization or not steps)
    drawn = script.drawn_temperature or scales.temperature
    first, last = motion.temperature or (drawn, drawn)
    varying = {"run.kT": (first / scales.temperature, last / scales.temperature)}
    varying |= {"run.pressure": motion.pressure} if motion.pressure else {}
    ramps = {key: _part_of(ends, shares) for key, ends in varying.items()}
    keys: dict[str, Any] = {"run.dt": script.dt / scales.time} | {k: ramps[k][1] for k in ramps}
    keys |= {
        f"run.{key}": value for key, value in (motion.keys | wall_keys(script, motion)).items()
    }
    keys |= bonded_keys(script) | dihedral_keys(script)
    for number in np.unique(atoms.rows["type"]).tolist():
        keys[dotted("beads", atoms.names["atom"][number - 1], "mass")] = (
            script.masses[number] / scales.mass
        )
    if steps and not is_minimization:
        script.moving |= (motion.integrators > 0) & ~motion.held
    return Run(
        script.remarks.where,
        steps,
        {pair: [reduced(term, scales) for term in own] for pair, own in terms.items()},
        keys,
        {key: ends for key, ends in ramps.items() if ends[0] != ends[1]},
        None if script.redraw is None else script.redraw / scales.temperature,
        is_minimization,
    )


def _part_of(ends: Ends, shares: Ends) -> Ends:
    first, last = (float(ends[0] + (ends[1] - ends[0]) * share) for share in shares)
    return first, last


def _scales(
    script: Script, terms: dict[tuple[str, str], list[Term]], temperature: Ends | None, mass: float
) -> Scales:
    kT = (max(temperature or [0]) or script.drawn_temperature or 0) * script.units.boltzmann
    length = max((term.cutoff for own in terms.values() for term in own), default=0)
    if not (kT and length):
        raise InputError("these units need a cutoff and a temperature, to reduce them by")
    return Scales(script.scales.units, length, kT, mass)


def _motion(script: Script, temperature: Ends | None, needs_no_integrator: bool) -> Motion:
    count = len(script.atoms)
    motion = Motion(np.zeros(count, int), np.zeros(count, bool), np.zeros(count, bool), temperature)
    for fix in filter(None, script.fixes.values()):
        script.count_work(count)
        with script.remarks.at(fix.where):
            fix.effect(motion, script.group(fix.group))
    require_matching_sides(motion)
    if (motion.integrators + motion.stopped).max() > 1:
        raise InputError("some atoms are moved by two fixes")
    still = motion.held | ((motion.integrators == 0) & (not needs_no_integrator))
    if still.all():
        raise FollowOnError("no fix moves any atom; add 'fix 1 all nve'")
    if motion.rescaled is not None and not (motion.rescaled | still).all():
        raise unsupported("temp/rescale of only some of the atoms that move")
    if still.any():
        if (loose := still & ~motion.stopped).any():
            _require_rest(script, loose, motion)
        motion.keys["frozen"] = [selection(script, still)]
    if motion.keeps_momentum:
        with script.remarks.at(motion.keeps_momentum):
            if motion.keys.keys() & set(_FORCED) or script.output.closed_axis is not None:
                raise unsupported("removing the momentum that a force or a wall gives")
            script.remarks.warn("fix momentum is skipped, as DPD conserves the first momentum")
    return motion


def _require_rest(script: Script, still: Array, motion: Motion) -> None:
    """LAMMPS leaves such atoms their velocities, which the friction then feels."""
    speeds = script.atoms.rows["v"][still]
    is_coasting = (motion.integrators[still] > 0) & (speeds.any(axis=1) | script.moving[still])
    if is_coasting.any():
        raise unsupported("setforce on atoms that have a velocity, and so go on moving,")
    mean, spread = np.abs(speeds.mean(axis=0)), speeds.std(axis=0)
    if (mean > 4 * spread / np.sqrt(len(speeds))).any():
        raise unsupported("a velocity of atoms that no fix moves, as of a sliding wall,")
    if speeds.any() or script.moving[still].any():
        script.remarks.warn(
            "the atoms that no fix moves are frozen at rest. LAMMPS leaves them their random "
            "velocities, which warm their neighbours"
        )
