"""Pair styles. A new one is a function that reads its coefficients, and a row of `STYLES`."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesodpd.io.lammps.pair_table import PairSection, read_pair_tables
from mesodpd.io.lammps_script.units import Scales
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, unsupported
from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.study.scripts.groups import selection
from mesodpd.study.scripts.state import Ends, Pairs, PairStyle, Script, Term, found, without_suffix

Curves = tuple[FloatArray, FloatArray]
_HYBRIDS = ("hybrid", "hybrid/overlay")


def _cutoff(style: PairStyle, words: Arguments) -> float:
    return words.positive("the cutoff") if words else style.cutoff


def _dpd(script: Script, style: PairStyle, words: Arguments) -> Term:
    repulsion = 0.0 if "tstat" in style.name else words.number("A")
    friction, transverse, powers = words.number("gamma", 0), 0.0, (1.0, 1.0)
    if "ext" in style.name:  # Its powers are those of the noise's weight.
        transverse, powers = (
            words.number("gammaT", 0),
            (words.number("ws", 0), words.number("wsT", 0)),
        )
    if "fdt" in style.name:  # It takes σ, with σ² = 2 γ kT.
        kT = script.units.boltzmann * (style.temperature or (0, 0))[0]
        friction = friction**2 / (2 * kT) if kT else 0.0
    return Term(
        _cutoff(style, words), repulsion, friction, 2 * powers[0], transverse, 2 * powers[1]
    )


def _soft(script: Script, style: PairStyle, words: Arguments) -> Term:
    height, cutoff = words.number("A"), _cutoff(style, words)

    def curves(r: FloatArray) -> Curves:
        phase = np.pi * r / cutoff
        return height * (1 + np.cos(phase)), height * np.pi / cutoff * np.sin(phase)

    return Term(cutoff, potential=curves)


def _lennard_jones(script: Script, style: PairStyle, words: Arguments) -> Term:
    depth, size = words.number("epsilon"), words.number("sigma", 0)

    def curves(r: FloatArray) -> Curves:
        sixth = (size / np.maximum(r, size / 10)) ** 6
        return 4 * depth * sixth * (sixth - 1), 24 * depth * sixth * (2 * sixth - 1) / r

    return Term(_cutoff(style, words), potential=curves)


def _morse(script: Script, style: PairStyle, words: Arguments) -> Term:
    depth, steepness, length = words.vector("a coefficient")

    def curves(r: FloatArray) -> Curves:
        decay = np.exp(np.minimum(steepness * (length - r), 50))
        return depth * decay * (decay - 2), 2 * depth * steepness * decay * (decay - 1)

    return Term(_cutoff(style, words), potential=curves)


def _table(script: Script, style: PairStyle, words: Arguments) -> Term:
    path = script.reader.find(words.word("the file"))
    sections = _sections(path.absolute(), path.stat().st_mtime_ns)
    section = found(f"table in {path} named", words.word("the keyword"), sections)
    for warning in section.warnings:
        script.remarks.warn(warning)

    def curves(r: FloatArray) -> Curves:
        from scipy.interpolate import CubicSpline

        both = CubicSpline(section.r, [section.energy, section.force], axis=1)
        energy, force = both(r.clip(section.r[0], section.r[-1]))
        return energy, force

    cutoff = _cutoff(style._replace(cutoff=float(section.r[-1])), words)
    if cutoff > section.r[-1] * (1 + 1e-9):
        raise InputError(f"the cutoff is beyond the table's end, {section.r[-1]:g}")
    return Term(cutoff, potential=curves)


@lru_cache(maxsize=4)
def _sections(path: Path, version: int) -> dict[str, PairSection]:
    return read_pair_tables(path)


class Style(NamedTuple):
    """The arguments of `pair_style`, and what reads those of `pair_coeff`."""

    arguments: str
    read: Callable[[Script, PairStyle, Arguments], Term]


STYLES = {
    "dpd": Style("T cutoff seed", _dpd),
    "dpd/tstat": Style("T T cutoff seed", _dpd),
    "dpd/ext": Style("T cutoff seed", _dpd),
    "dpd/ext/tstat": Style("T T cutoff seed", _dpd),
    "dpd/fdt": Style("T cutoff seed", _dpd),
    "table": Style("interpolation points", _table),
    "soft": Style("cutoff", _soft),
    "lj/cut": Style("cutoff", _lennard_jones),
    "morse": Style("cutoff", _morse),
    "zero": Style("cutoff", lambda _, style, words: Term(_cutoff(style, words))),
}


def pair_style(script: Script, words: Arguments) -> None:
    old, script.pairs = script.pairs, Pairs()
    hybrid = without_suffix(words.word()) if without_suffix(words.peek()) in _HYBRIDS else ""
    if words.accept("none"):
        script.pairs = Pairs()
        return
    styles = [_style(words)]
    while hybrid and words:
        styles.append(_style(words))
    script.pairs = Pairs(hybrid, styles)
    name = styles[0].name
    if not hybrid and not old.hybrid and [own.name for own in old.styles] == [name] != ["table"]:
        # The same style keeps its coefficients, and takes the new cutoff.
        script.pairs.is_shifted = old.is_shifted
        for pair, text in old.words.items():
            own = text.split()[: -1 if len(text.split()) > _least_words(name) else None]
            pair_coeff(script, Arguments([*map(str, pair), *own]))
    script.seed = script.seed or next((style.seed for style in styles if style.seed), None)


def _least_words(name: str) -> int:
    if name.startswith("dpd"):
        return 2 - ("tstat" in name) + 3 * ("ext" in name)
    return {"soft": 1, "lj/cut": 2, "morse": 3, "zero": 0}[name]


def _style(words: Arguments) -> PairStyle:
    name = without_suffix(words.word("the style"))
    if name not in STYLES:
        raise InputError(f"the style {name[:40]!r} is not supported, only {', '.join(STYLES)}")
    style, temperatures = PairStyle(name), []
    for argument in STYLES[name].arguments.split():
        if argument == "T":
            temperatures.append(words.number("the temperature", 0))
            style = style._replace(temperature=(temperatures[0], temperatures[-1]))
        elif argument == "cutoff":
            style = style._replace(cutoff=words.positive("the cutoff"))
        elif argument == "seed":
            style = style._replace(seed=words.whole("the seed", 1))
        else:
            words.word(f"the {argument}")
    return style


def pair_coeff(script: Script, words: Arguments) -> None:
    pairs, first, second = script.pairs, script.types(words), script.types(words)
    if not pairs.styles:
        raise FollowOnError("pair_style must come first")
    if len(first) == len(second) == 1 and first[0] > second[0]:
        first, second = second, first
    chosen = [(i, j) for i, j in product(first, second) if i <= j]
    if not chosen:
        raise InputError("it names no pair; with a wildcard, the lower type comes first")
    script.count_work(100 * len(chosen))
    if pairs.hybrid and words.accept("none"):
        pairs.terms |= {pair: {} for pair in chosen}
        return
    place = _place(pairs, words) if pairs.hybrid else 0
    style, written = pairs.styles[place], words.rest()
    term = STYLES[style.name].read(script, style, values := Arguments(written))
    if values:
        raise InputError(f"these are too many coefficients for {style.name}")
    for pair in chosen:
        others = pairs.terms.get(pair, {}) if pairs.hybrid == "hybrid/overlay" else {}
        pairs.terms[pair], pairs.words[pair] = others | {place: term}, " ".join(written)


def _place(pairs: Pairs, words: Arguments) -> int:
    name = without_suffix(words.word("the style"))
    if not (places := [n for n, style in enumerate(pairs.styles) if style.name == name]):
        raise InputError(f"{name[:40]!r} is not one of the hybrid's styles")
    return places[words.whole("the style's number", 1, len(places)) - 1 if places[1:] else 0]


def pair_modify(script: Script, words: Arguments) -> None:
    options = words.options(mix=1, shift=1, table=1, tabinner=1, tail=1, nofdotr=0)
    if "tail" in options and options["tail"].switch():
        raise unsupported("a tail correction")
    if "shift" in options:
        script.pairs.is_shifted = options["shift"].switch()


def exclude(script: Script, words: Arguments) -> None:
    """The arguments of `neigh_modify exclude`."""
    if (by := words.choice("excluding by", "type", "group", "none")) == "none":
        script.excluded.clear()
    else:
        script.excluded.append((script.remarks.where, by, words.word(), words.word()))


def _excluded_types(script: Script) -> set[tuple[int, ...]]:
    def types(by: str, name: str) -> Sequence[int]:
        if by == "type":
            return script.types(Arguments([name]))
        if (chosen := selection(script, script.group(name)).get("types")) is None:
            raise unsupported("excluding a group that holds only some atoms of a type")
        return [script.atoms.names["atom"].index(label) + 1 for label in chosen]

    excluded = set()
    for where, by, first, second in script.excluded:
        with script.remarks.at(where):
            excluded |= {
                tuple(sorted(pair)) for pair in product(types(by, first), types(by, second))
            }
    return excluded


def terms_in_use(script: Script) -> tuple[dict[tuple[str, str], list[Term]], Ends | None]:
    """Those of each pair of types that has atoms, and their thermostat's temperature."""
    pairs, names = script.pairs, script.atoms.names["atom"]
    terms: dict[tuple[str, str], list[Term]] = {}
    temperatures, excluded = set(), _excluded_types(script)
    for i, j in combinations_with_replacement(np.unique(script.atoms.rows["type"]).tolist(), 2):
        if (i, j) in excluded:
            terms[names[i - 1], names[j - 1]] = []
            continue
        if (i, j) not in pairs.terms:
            raise FollowOnError(f"the types {i} and {j} have no pair_coeff; none are mixed")
        own = terms[names[i - 1], names[j - 1]] = list(pairs.terms[i, j].values())
        if sum(term.is_thermostat for term in own) > 1:
            raise unsupported(f"a second thermostat between the types {i} and {j}")
        for place, term in pairs.terms[i, j].items():
            style = pairs.styles[place]
            temperatures |= {style.temperature} if term.is_thermostat else set()
            if style.name in ("lj/cut", "morse", "table") and not pairs.is_shifted:
                _warn_of_shift(script, style, term)
    is_weighted = len(script.atoms.terms["bond"]) and min(script.weights) < 1
    if is_weighted and any(term.transverse_friction for own in terms.values() for term in own):
        raise unsupported("a transverse friction with special_bonds other than 1 1 1")
    if len(temperatures) > 1:
        raise unsupported("more than one temperature among the pair styles")
    return terms, next(iter(temperatures), None)


def _warn_of_shift(script: Script, style: PairStyle, term: Term) -> None:
    assert term.potential
    energies = term.potential(term.cutoff * np.array([0.5, 1]))[0]
    if abs(energies[1]) > 1e-6 * abs(energies[0]):
        script.remarks.warn(f"the energies of {style.name} are shifted to zero at the cutoff")


def reduced(term: Term, scales: Scales) -> Term:
    """A term in reduced units."""
    return Term(
        term.cutoff / scales.length,
        term.repulsion / scales.force,
        term.friction / scales.force * scales.speed,
        term.exponent,
        term.transverse_friction / scales.force * scales.speed,
        term.transverse_exponent,
        term.potential and _reduced_potential(term.potential, scales),
    )


@lru_cache(maxsize=1024)  # so that runs with one potential compare equal
def _reduced_potential(
    potential: Callable[[FloatArray], Curves], scales: Scales
) -> Callable[[FloatArray], Curves]:
    def curves(r: FloatArray) -> Curves:
        energy, force = potential(r * scales.length)
        return energy / scales.energy, force / scales.force

    return curves
