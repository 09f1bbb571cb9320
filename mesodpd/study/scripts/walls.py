"""A box that is closed along one axis, and the fixes for its two faces."""

from typing import Any

import numpy as np

from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.arrays import Array
from mesodpd.study.scripts.fixes import Effect
from mesodpd.study.scripts.groups import selection
from mesodpd.study.scripts.state import Motion, Script, dotted

FORMS = {"wall/harmonic": "soft", "wall/lj93": "lj93", "wall/lj126": "lj126"}

_FACES = [f"{axis}{end}" for axis in "xyz" for end in ("lo", "hi")]
_POTENTIALS = ("potential", "upper_potential")


def boundary(script: Script, words: Arguments) -> None:
    if script.made:
        raise unsupported("changing the boundaries of a box")
    kinds = [words.choice("the boundary", "p", "pp", "f", "ff")[0] for _ in "xyz"]
    if kinds.count("f") > 1:
        raise unsupported("a box that is closed along more than one axis")
    script.output.closed_axis = kinds.index("f") if "f" in kinds else None


def reflect(script: Script, words: Arguments) -> Effect:
    where = script.remarks.where
    _faces(script, words, values=0)

    def effect(motion: Motion, chosen: Array) -> None:
        motion.mirror = where

    return effect


def potential(form: str, script: Script, words: Arguments) -> Effect:
    faces = _faces(script, words, values=3)

    def effect(motion: Motion, chosen: Array) -> None:
        scales, types = script.scales, selection(script, chosen).get("types")
        if types is None:
            raise unsupported("a wall that acts on only some atoms of a type")
        for side, (epsilon, sigma, cutoff) in faces.items():
            shape: dict[str, Any] = {"form": form, "cutoff": cutoff / scales.length}
            shape |= {} if form == "soft" else {"sigma": sigma / scales.length}
            strength = (
                2 * epsilon * cutoff / scales.force if form == "soft" else epsilon / scales.energy
            )
            known, strengths = motion.walls.setdefault(side, (shape, {}))
            if known != shape:
                raise unsupported("a second wall of another form or range at one face")
            strengths |= {name: strengths.get(name, 0) + strength for name in types}
        if script.remarks.where not in script.counted:
            script.remarks.warn("our energy and pressure count the walls, as fix_modify would")

    return effect


def _faces(script: Script, words: Arguments, values: int) -> dict[int, list[float]]:
    """By side, 0 or 1, the numbers after each face's place."""
    places, faces = {}, {}
    while face := words.accept(*_FACES):
        axis, side = divmod(_FACES.index(face), 2)
        if axis != script.output.closed_axis:
            raise unsupported(f"a wall at {face}, where the boundary is not f,")
        places[axis, side] = None if words.accept("EDGE") else words.number("the place")
        faces[side] = [words.number("a coefficient") for _ in range(values)]
    unit = script.lattice.unit(words.options(units=1))
    if not faces:
        raise FollowOnError("it names no face")
    for (axis, side), place in places.items():
        edge, length = script.atoms.bounds[side, axis], script.atoms.edges[axis, axis]
        if place is not None and abs(place * unit[axis] - edge) > 1e-6 * length:
            raise unsupported("a wall that is not at the edge of the box")
    return faces


def wall_keys(script: Script, motion: Motion) -> dict[str, Any]:
    """Those of `[run]`. A face without a potential only turns beads back."""
    if script.output.closed_axis is None:
        return {}
    if motion.mirror:
        with script.remarks.at(motion.mirror):
            if (
                "body_forces" in motion.keys
                and len(motion.walls) < 2
                and "frozen" not in motion.keys
            ):
                raise unsupported("flow along a bare mirror, on which it would slip,")
            script.remarks.warn("a bead that reaches a face bounces back, and is not mirrored")
    elif len(motion.walls) < 2:
        script.remarks.warn("a bead that reaches a closed face bounces back, and is not lost")
    keys, names = dict[str, Any](), script.atoms.names["atom"]
    for side, name in enumerate(_POTENTIALS):
        shape, strengths = motion.walls.get(side, ({"form": "soft", "cutoff": 1.0}, {}))
        keys |= {f"walls.{name}.{key}": value for key, value in shape.items()}
        for label in (names[number - 1] for number in np.unique(script.atoms.rows["type"])):
            keys[dotted("walls", name, "strength", label)] = float(strengths.get(label, 0))
    return keys
