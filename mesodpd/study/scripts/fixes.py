"""The fixes that change the physics. Each reads its arguments and returns its effect on a run."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mesodpd.io.lammps_script.words import Arguments, unsupported
from mesodpd.model.arrays import Array
from mesodpd.model.errors import InputError
from mesodpd.study.scripts.groups import selection
from mesodpd.study.scripts.state import Ends, Motion, Script

Effect = Callable[[Motion, Array], None]
"""Takes the run's motion, and whether each atom is in the fix's group."""

_SHORTEST_RELAXATION = 25  # steps; a faster barostat overshoots
_AXES = ("x", "y", "z")
_SIDES = ("yz", "xz", "xy")  # of a box that is stretched along each axis


def nve(script: Script, words: Arguments) -> Effect:
    def effect(motion: Motion, chosen: Array) -> None:
        motion.integrators += chosen

    return effect


def nve_limit(script: Script, words: Arguments) -> Effect:
    distance = words.positive("the distance")

    def effect(motion: Motion, chosen: Array) -> None:
        motion.integrators += chosen
        motion.keys["largest_move"] = distance / script.scales.length
        if not chosen.all():
            script.remarks.warn("the limit holds for all atoms")

    return effect


def move(script: Script, words: Arguments) -> Effect:
    words.choice("the style", "linear")
    if any(words.accept("NULL") or words.number("a velocity") for _ in _AXES):
        raise unsupported("a velocity other than 0 0 0")
    words.options(units=1)

    def effect(motion: Motion, chosen: Array) -> None:
        motion.stopped |= chosen

    return effect


def shardlow(script: Script, words: Arguments) -> Effect:
    script.remarks.warn(
        "velocity Verlet stands in for Shardlow's splitting, and needs a smaller dt"
    )
    return lambda motion, chosen: None


def coupling(script: Script, words: Arguments, moves: bool = True) -> Effect:
    """`nvt`, `nph` and `npt`; and `press/berendsen`, which leaves the moving to another fix."""
    tuning = dict.fromkeys(
        ("couple", "ptemp", "drag", "mtk", "nreset", "tchain", "pchain", "modulus"), 1
    )
    options = words.options(**dict.fromkeys(("temp", "iso", "aniso", *_AXES), 3), **tuning)
    temperature = (
        options["temp"].vector("the temperature", 2).tolist() if "temp" in options else None
    )
    held = {
        key: options[key].vector("a value") for key in ("iso", "aniso", *_AXES) if key in options
    }
    couple = options["couple"].word() if "couple" in options else "none"
    couplings = {
        ("iso", "none"): "isotropic", ("iso", "xyz"): "isotropic", ("xyz", "xyz"): "isotropic",
        ("aniso", "none"): "anisotropic", ("xyz", "none"): "anisotropic", ("z", "none"): "z",
        ("xyz", "xy"): "semi-isotropic", ("aniso", "xy"): "semi-isotropic",
        **{(sides, sides): "isotropic" for sides in _SIDES},
        **{(sides, "none"): "anisotropic" for sides in _SIDES},
    }  # fmt: skip
    shape = couplings.get(("".join(held), couple))
    if held and (shape is None or len({tuple(values[:2]) for values in held.values()}) > 1):
        raise unsupported("a barostat other than iso, aniso or z alone, or with several pressures,")

    def effect(motion: Motion, chosen: Array) -> None:
        motion.integrators += chosen & moves
        if temperature:
            if motion.temperature != tuple(temperature):
                raise unsupported("Nosé-Hoover without a DPD thermostat at the same temperature")
            script.remarks.warn("Nosé-Hoover is left out; the DPD thermostat holds its temperature")
        for first, last, damping in list(held.values())[:1]:
            if min(first, last) <= 0 or motion.pressure:
                raise unsupported("a second barostat, or a pressure of zero or less,")
            motion.pressure = (first / script.scales.pressure, last / script.scales.pressure)
            motion.free_axes += "".join(held)
            time = max(damping, _SHORTEST_RELAXATION * script.dt) / script.scales.time
            motion.keys |= {"pressure_coupling": shape, "pressure_relaxation_time": float(time)}
            script.remarks.warn("our barostat, stochastic cell rescaling, stands in for this one")

    return effect


def temp_rescale(script: Script, words: Arguments) -> Effect:
    every = words.whole("the interval", 1)
    ends: Ends = (words.number("the temperature", 0), words.number("the temperature", 0))
    window, fraction = words.vector("a value", 2)
    if window or fraction != 1:
        script.remarks.warn("the velocities are rescaled in full each time, whatever the window")

    def effect(motion: Motion, chosen: Array) -> None:
        if motion.temperature not in (None, ends):
            raise unsupported("rescaling to another temperature than the DPD thermostat's")
        motion.rescaled = chosen
        motion.temperature, motion.keys["rescale_every"] = ends, every

    return effect


def momentum(script: Script, words: Arguments) -> Effect:
    words.whole("the interval", 1)
    options = words.options(linear=3, rescale=0)

    def effect(motion: Motion, chosen: Array) -> None:
        if not chosen.all() or "linear" not in options:
            raise unsupported("removing the momentum of some atoms only")
        motion.keeps_momentum = script.remarks.where

    return effect


def setforce(script: Script, words: Arguments) -> Effect:
    if any(words.accept("NULL") or words.number("a force") for _ in _AXES):
        raise unsupported("setting a force other than 0 0 0")

    def effect(motion: Motion, chosen: Array) -> None:
        motion.held |= chosen

    return effect


def addforce(script: Script, words: Arguments) -> Effect:
    force, options = _constants(script, words), words.options(region=1)
    region = script.region(options["region"].word()) if options else None
    if region and (region.edges is None or np.count_nonzero(region.edges) > 3):
        raise unsupported("a force in a region that is no block")

    def effect(motion: Motion, chosen: Array) -> None:
        atoms, keys = script.atoms, dict[str, Any](force=(force / script.scales.force).tolist())
        if region:
            spans = ((region.bounds - atoms.origin) / atoms.edges.diagonal()).clip(0, 1).T.tolist()
            keys |= {axis: span for axis, span in zip(_AXES, spans, strict=True) if span != [0, 1]}
            chosen &= all(low < high for low, high in spans)
        if chosen.any() and force.any():
            if (motion.held & chosen).any():
                raise unsupported("a force on atoms after setforce has cancelled theirs")
            keys |= {} if chosen.all() else selection(script, chosen)
            motion.keys.setdefault("body_forces", []).append(keys)

    return effect


def _constants(script: Script, words: Arguments) -> Array:
    """Three numbers, or variables that do not change during a run."""
    values = []
    for _ in _AXES:
        if (name := words.peek()).startswith("v_"):
            now, later = (
                script.reader.variables.value(name, {"step": step, "time": step * script.dt})
                for step in (script.step, script.step + 7919)
            )
            if now != later:
                raise unsupported("a force that changes with time")
            words.word()
        values.append(now if name.startswith("v_") else words.number("a force"))
    return np.array(values)


def spring_self(script: Script, words: Arguments) -> Effect:
    stiffness = words.positive("the stiffness")
    axes = words.choice("the axes", "xyz", "xy", "xz", "yz", *_AXES) if words else "xyz"
    begun, where = script.steps_made, script.remarks.where

    def effect(motion: Motion, chosen: Array) -> None:
        k = stiffness / script.scales.force * script.scales.length
        if chosen.any():
            keys = selection(script, chosen) | {"k": k, "axes": axes}
            earlier = next((run.keys for run in reversed(script.runs) if run.steps), {})
            if begun == script.steps_made and keys in earlier.get("run.restraints", ()):
                raise unsupported("tying the same springs to new places")
            motion.keys.setdefault("restraints", []).append(keys)
            if where not in script.counted:
                script.remarks.warn("our energies count the springs, as with fix_modify energy yes")

    return effect


def deform(script: Script, words: Arguments) -> Effect:
    if words.whole("the interval") != 1:
        script.remarks.warn("the box changes at every step")
    if words.peek() in _AXES:
        return _stretch(script, words)
    plane, style = (
        words.choice("the change", "xy", "xz", "yz"),
        words.choice("the style", "erate", "vel"),
    )
    rate, options = words.number("the rate"), words.options(remap=1, units=1, flip=1)
    if "remap" not in options or options["remap"].word() != "v":
        raise unsupported("shear without 'remap v'")
    if script.shear_plane not in ("", plane):
        raise InputError(f"the box can tilt in one plane only, and that is {script.shear_plane}")
    script.shear_plane, script.output.is_triclinic = plane, True
    flow, gradient = map("xyz".index, plane)
    if style == "vel":
        rate *= script.lattice.unit(options)[flow] / script.atoms.edges[gradient, gradient]

    def effect(motion: Motion, chosen: Array) -> None:
        motion.keys["shear_rate"] = float(rate * script.scales.time)

    return effect


def _stretch(script: Script, words: Arguments) -> Effect:
    rates, sides = {}, ""
    while axis := words.accept(*_AXES):
        if words.choice("the style", "trate", "volume") == "trate":
            rates[axis] = words.number("the rate") * script.scales.time
        else:
            sides += axis
    options = words.options(remap=1, units=1)
    if len(rates) != 1 or ("remap" in options and options["remap"].word() != "x"):
        raise unsupported("stretching other than along one axis with 'remap x'")

    def effect(motion: Motion, chosen: Array) -> None:
        if not chosen.all():
            raise unsupported("stretching that carries only some atoms along")
        for axis, rate in rates.items():
            motion.keys |= {"stretch.axis": axis, "stretch.rate": rate}
        motion.free_axes += "".join(sorted(sides))
        motion.keeps_volume = bool(sides)

    return effect


def require_matching_sides(motion: Motion) -> None:
    """The two sides of a stretched box keep its volume or its pressure, and move only then."""
    if axis := motion.keys.get("stretch.axis"):
        is_mixed = motion.keeps_volume and motion.pressure
        if is_mixed or motion.free_axes != _SIDES[_AXES.index(axis)]:
            raise unsupported("stretching, unless both other axes have 'volume' or a barostat,")
    elif motion.free_axes in _SIDES:
        raise unsupported("a barostat on two axes, unless the third is stretched,")
