"""Bond and angle styles, and `special_bonds`."""

from dataclasses import asdict
from typing import Any

import numpy as np

from mesodpd.io.lammps.laws import ANGLE_STYLES, BOND_STYLES
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.errors import InputError
from mesodpd.study.scripts.state import Bonded, Script, dotted, without_suffix

# For each coefficient of each style, the powers of energy and of length in its unit.
_STIFFNESS, _LENGTH, _ENERGY, _PLAIN = (1, -2), (0, 1), (1, 0), (0, 0)
STYLES: dict[str, dict[str, tuple[tuple[int, int], ...]]] = {
    "bond": {
        "harmonic": (_STIFFNESS, _LENGTH),
        "fene": (_STIFFNESS, _LENGTH, _ENERGY, _LENGTH),
        "fene/expand": (_STIFFNESS, _LENGTH, _ENERGY, _LENGTH, _LENGTH),
    },
    "angle": {
        name: (_ENERGY, _PLAIN)[: style.coefficients] for name, style in ANGLE_STYLES.items()
    },
}
_LAWS = {"bond": BOND_STYLES, "angle": ANGLE_STYLES}
_IDLE = ("none", "zero")
_NAMED_WEIGHTS = {
    "fene": (0, 1, 1),
    "amber": (0, 0, 0.5),
    "charmm": (0, 0, 0),
    "dreiding": (0, 0, 1),
}


def style(kind: str, script: Script, words: Arguments) -> None:
    first, *parts = map(without_suffix, [words.word("the style"), *words.rest()])
    script.bonded[kind] = Bonded("")  # so that a refusal is not repeated for the coefficients
    for name in parts if first == "hybrid" else [first]:
        Arguments([name]).choice("the style", *STYLES[kind], *_IDLE)
    script.bonded[kind].style = first


def idle_style(script: Script, words: Arguments) -> None:
    words.choice("the style", *_IDLE)
    words.rest()


def improper_style(script: Script, words: Arguments) -> None:
    """Builders declare one whether or not there are impropers."""
    script.improper_style = "" if words.word("the style") in _IDLE else script.remarks.where
    words.rest()


def coefficients(kind: str, script: Script, words: Arguments) -> None:
    types, bonded = script.types(words, kind), script.bonded[kind]
    if not (name := bonded.style):
        raise FollowOnError(f"the {kind} style is not supported")
    if name == "none":
        raise InputError(f"{kind}_style must come first")
    if name == "hybrid":
        name = Arguments([without_suffix(words.word())]).choice("the style", *STYLES[kind], *_IDLE)
    if name in _IDLE:
        words.rest()
    values = [words.number(f"a coefficient of {name}") for _ in STYLES[kind].get(name, ())]
    if words:
        raise InputError(f"the style {name} takes {len(values)} coefficients")
    if name not in _IDLE:
        _LAWS[kind][name].law(*values)
    bonded.coefficients |= dict.fromkeys(types, (name, values))


def special_bonds(script: Script, words: Arguments) -> None:
    script.weights = [0.0, 0.0, 0.0]
    while words:
        key = words.choice(
            "the keyword", *_NAMED_WEIGHTS, "lj", "lj/coul", "coul", "angle", "dihedral", "extra"
        )
        if key in _NAMED_WEIGHTS:
            script.weights = list(map(float, _NAMED_WEIGHTS[key]))
        elif key == "extra":
            words.word()
        elif key in ("angle", "dihedral"):
            if words.switch():
                raise unsupported(f"'{key} yes'")
        elif max(weights := [words.number("a weight", 0) for _ in range(3)]) > 1:
            raise InputError("a weight is at most 1")
        elif key != "coul":
            script.weights = weights


def bonded_keys(script: Script) -> dict[str, Any]:
    """The potential of each type that is used, in reduced units."""
    if script.improper_style and script.has_impropers:
        with script.remarks.at(script.improper_style):
            raise InputError("impropers are not supported")
    keys: dict[str, Any] = {}
    for kind, bonded in script.bonded.items():
        for number in np.unique(script.atoms.terms[kind][:, 0]).tolist():
            label = script.atoms.names[kind][number - 1]
            for name, value in asdict(_law(script, kind, bonded, number)).items():
                if value is not None:
                    keys[dotted("interactions", f"{kind}s", label, name)] = value
    if len(script.atoms.terms["bond"]):
        keys["interactions.bonded_weights"] = list(script.weights)
    return keys


def _law(script: Script, kind: str, bonded: Bonded, number: int) -> Bond | Angle:
    if bonded.style == "none":
        script.remarks.warn(f"there is no {kind}_style, so the {kind}s have no force")
    elif bonded.style != "zero" and number not in bonded.coefficients:
        raise FollowOnError(f"{kind} type {number} has no coefficients")
    name, values = bonded.coefficients.get(number, ("none", []))
    if name in _IDLE:
        return Bond(0.0) if kind == "bond" else Angle(0.0)
    units = (script.scales.energy**e * script.scales.length**n for e, n in STYLES[kind][name])
    return _LAWS[kind][name].law(*(value / unit for value, unit in zip(values, units, strict=True)))
