"""The command `velocity`."""

import numpy as np

from mesodpd.io.lammps_script.random import ParkMiller
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError
from mesodpd.study.scripts.state import Script


def velocity(script: Script, words: Arguments) -> None:
    chosen = script.group(words.word("the group"))
    style = words.choice("the style", "create", "set", "scale", "zero", "ramp")
    given = [words.word() for _ in range({"create": 2, "set": 3, "ramp": 6}.get(style, 1))]
    options = words.options(dist=1, sum=1, mom=1, rot=1, loop=1, units=1)
    values, adds = Arguments(given), "sum" in options and options["sum"].switch()
    if script.steps_made:
        _after_a_run(script, style, chosen, values, adds)
    elif chosen.any():
        old = script.atoms.rows["v"][chosen]
        new = _new(script, style, chosen, values, options, adds)
        script.atoms.rows["v"][chosen] = new + old * (adds and style not in ("scale", "zero"))


def _new(
    script: Script,
    style: str,
    chosen: Array,
    words: Arguments,
    options: dict[str, Arguments],
    adds: bool,
) -> FloatArray:
    rows, unit = script.atoms.rows[chosen], script.lattice.unit(options)
    speeds = rows["v"] * (not adds or style in ("scale", "zero"))
    if style == "set":
        for axis in range(3):
            if not words.accept("NULL"):
                speeds[:, axis] = words.number("a velocity") * unit[axis]
        return np.asarray(speeds)
    if style == "ramp":
        axis = "xyz".index(words.choice("the component", "vx", "vy", "vz")[1])
        ends = words.vector("a velocity", 2) * unit[axis]
        along = "xyz".index(words.choice("the axis", "x", "y", "z"))
        if (span := words.vector("a position", 2) * unit[along])[0] >= span[1]:
            raise InputError("the ramp's positions must rise")
        speeds[:, axis] = np.interp(rows["x"][:, along], span, ends)
        return np.asarray(speeds)
    masses = script.mass_of_each(chosen)
    if style == "zero":
        if words.choice("the momentum", "linear", "angular") == "angular":
            return _without_spin(script.atoms.unwrapped[chosen], speeds, masses)
        return np.asarray(speeds - np.average(speeds, 0, masses))
    temperature = script.drawn_temperature = words.number("the temperature", 0)
    if style == "create":
        speeds = (
            _drawn(script, words.whole("the seed", 1), options)[chosen] / np.sqrt(masses)[:, None]
        )
        if "mom" not in options or options["mom"].switch():
            speeds -= np.average(speeds, 0, masses)
        if "rot" in options and options["rot"].switch():
            speeds = _without_spin(script.atoms.unwrapped[chosen], speeds, masses)
    twice_kinetic = (masses * (speeds**2).sum(axis=1)).sum() * script.units.kinetic
    if not twice_kinetic:
        raise InputError("atoms at rest cannot be scaled to a temperature")
    wanted = (3 * len(rows) - 3) * script.units.boltzmann * temperature
    return np.asarray(speeds * np.sqrt(wanted / twice_kinetic))


def _drawn(script: Script, seed: int, options: dict[str, Arguments]) -> FloatArray:
    random, count = ParkMiller(seed), 3 * len(script.atoms)
    if "dist" in options and options["dist"].choice("dist", "uniform", "gaussian") == "gaussian":
        return random.gaussian(count).reshape(-1, 3)
    return random.uniform(count).reshape(-1, 3) - 0.5


def _without_spin(places: FloatArray, speeds: FloatArray, masses: FloatArray) -> FloatArray:
    arms = places - np.average(places, 0, masses)
    moments = np.einsum("a,ai,aj->ij", masses, arms, arms)
    momentum = (masses[:, None] * np.cross(arms, speeds)).sum(axis=0)
    spin = np.linalg.pinv(np.trace(moments) * np.eye(3) - moments) @ momentum
    return np.asarray(speeds - np.cross(spin, arms))


def _after_a_run(script: Script, style: str, chosen: Array, words: Arguments, adds: bool) -> None:
    """A stage can draw all velocities anew, and do nothing else to them."""
    if len(script.moving) != len(chosen):
        raise FollowOnError("no run has succeeded")
    if style == "zero" and words.accept("linear") and chosen.all() and not script.has_been_pushed:
        script.remarks.warn("it is skipped, as DPD conserves the first momentum")
        return
    if style == "set" and not script.moving[chosen].any() and not words.vector("a velocity").any():
        return
    if (
        style not in ("create", "scale")
        or adds
        or not np.array_equal(chosen | script.moving, chosen)
    ):
        raise unsupported("once the atoms have moved, anything but new velocities for all")
    script.redraw = script.drawn_temperature = words.number("the temperature", 0)
    if style == "scale" or not chosen.all():
        script.remarks.warn("all atoms that move get new velocities at this temperature")
