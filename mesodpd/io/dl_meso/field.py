"""DL_MESO's FIELD file: species, molecules and interactions."""

import math
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

from mesodpd.io.dl_meso.records import is_word, record, species_named, without_remark
from mesodpd.io.frames import require_room
from mesodpd.io.lines import Lines, reading
from mesodpd.io.notes import not_read
from mesodpd.io.parameters import Parameters
from mesodpd.model import limits
from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.errors import require_positive, suggestion
from mesodpd.model.pairs import Pair

_BLOCKS = ("species", "molecul", "interact")
_OTHER_BLOCKS = {
    "surf": "surface interactions",
    "froz": "frozen walls",
    "extern": "external fields",
    "units": "energy units",
}


@dataclass
class FieldMolecule:
    """One kind of molecule. Bonds and angles give their beads, counted from 0, and their law."""

    count: int = 0
    beads: list[str] = field(default_factory=list)
    positions: list[list[float]] = field(default_factory=list)
    bonds: list[tuple[tuple[int, ...], Bond]] = field(default_factory=list)
    angles: list[tuple[tuple[int, ...], Angle]] = field(default_factory=list)


@dataclass
class Field:
    """`unbonded` counts the beads of each species that are in no molecule."""

    title: str = ""
    masses: dict[str, float] = field(default_factory=dict)
    unbonded: dict[str, int] = field(default_factory=dict)
    molecules: list[FieldMolecule] = field(default_factory=list)
    repulsion: dict[Pair, float] = field(default_factory=dict)
    friction: dict[Pair, float] = field(default_factory=dict)
    cutoffs: dict[Pair, float] = field(default_factory=dict)
    frozen: dict[str, str] = field(default_factory=dict)
    """The frozen species, each with its entry among the warnings."""
    warnings: list[str] = field(default_factory=list)

    @property
    def parameters(self) -> Parameters:
        """The masses and the pairs' coefficients."""
        return Parameters(self.masses, self.repulsion, self.friction).with_cutoffs(self.cutoffs)

    @property
    def contents(self) -> list[FieldMolecule]:
        """All that is in the box, in DL_MESO's order: unbonded beads, then molecules."""
        lone = [FieldMolecule(n, [name], [[0.0] * 3]) for name, n in self.unbonded.items()]
        return [kind for kind in (*lone, *self.molecules) if kind.count]


def read_field(path: Path) -> Field:
    """Read the file, whose blocks may come in any order."""
    with reading(path) as lines:
        reader = _Reader(lines)
        reader.read_blocks()
        reader.check()
    return reader.field


class _Reader:
    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.field = Field((lines.line() or "").strip())
        self.mentions: dict[str, int] = {}
        self.pairs: list[tuple[str, str, list[float]]] = []

    def read_blocks(self) -> None:
        lines, skipping = self.lines, False
        readers = dict(zip(_BLOCKS, (self._species, self._molecule, self._pair), strict=True))
        while not (key := (words := record(lines, "'close'"))[0].lower()).startswith("close"):
            if block := next((start for start in _BLOCKS if key.startswith(start)), None):
                skipping = False
                for _ in range(self._count(words, limits.MOST_TYPES**2)):
                    readers[block]()
            elif other := next((start for start in _OTHER_BLOCKS if key.startswith(start)), None):
                skipping = True
                self._leave_out(_OTHER_BLOCKS[other])
            elif not skipping:
                raise lines.error(
                    f"expected species, molecules, interactions or close, but found {key[:40]!r}; "
                    "a count above may be wrong"
                )

    def check(self) -> None:
        lines, found = self.lines, self.field
        self._resolve_names()
        beads = sum(kind.count * len(kind.beads) for kind in found.contents)
        if not beads:
            raise lines.error("the file puts no beads in the box")
        require_room(beads, f"{lines.path}, line {lines.number}")
        for name in found.masses:
            if (name, name) not in found.repulsion:
                raise lines.error(f"the interaction of {name} with itself is missing")
        missing = [
            pair for pair in combinations(found.masses, 2) if _key(*pair) not in found.repulsion
        ]
        for a, b in missing:
            for values in (found.repulsion, found.friction):
                if min(values[a, a], values[b, b]) < 0:
                    raise lines.error(f"the interaction of {a} with {b} is missing")
                values[_key(a, b)] = math.sqrt(values[a, a]) * math.sqrt(values[b, b])
            found.cutoffs[_key(a, b)] = (found.cutoffs[a, a] + found.cutoffs[b, b]) / 2
        if missing:
            pairs = ", ".join("-".join(pair) for pair in missing)
            found.warnings.append(
                f"{lines.path}: {pairs} take the geometric mean of the like pairs."
            )

    def _resolve_names(self) -> None:
        found, meant = self.field, {}
        for word, line in self.mentions.items():
            if (name := species_named(word, list(found.masses))) is None:
                hint = suggestion(word, found.masses).rstrip(".")
                raise self.lines.error(f"there is no species {word[:40]!r}. {hint}", line)
            meant[word] = name
        for kind in found.molecules:
            kind.beads = [meant[word] for word in kind.beads]
        for first, second, values in self.pairs:
            pair = _key(meant[first], meant[second])
            found.repulsion[pair], found.cutoffs[pair], found.friction[pair] = values

    def _species(self) -> None:
        lines = self.lines
        name, *words = record(lines, "a species")
        words = without_remark(words)
        if len(words) not in (2, 3, 4) or name in self.field.masses:
            raise lines.error("a species has a name of its own, a mass, a charge and a population")
        mass, charge, population, frozen = [*words, "0", "0"][:4]
        self.field.masses[name] = lines.real(mass, "the mass")
        self.field.unbonded[name] = lines.integer(population, "the population")
        with lines.blamed():
            require_positive("the mass", self.field.masses[name])
            limits.require_at_most("species", len(self.field.masses), limits.MOST_TYPES)
        if lines.real(charge, "the charge"):
            self._leave_out("charges")
        if lines.integer(frozen, "the flag for frozen beads"):
            remark = f"{name} is frozen there, and will move unless run.frozen names it"
            self.field.frozen[name] = lines.dropped(remark)
            self.field.warnings.append(self.field.frozen[name])

    def _molecule(self) -> None:
        lines, molecule = self.lines, FieldMolecule()
        record(lines, "the name of a molecule")
        seen: dict[str, int] = {}
        while not (key := (words := record(lines, "'finish'"))[0].lower()).startswith("finish"):
            if key[:4] in seen:
                raise lines.error(f"the molecule has {key[:40]} twice; a 'finish' may be missing")
            seen[key[:4]] = lines.number
            if key.startswith("nummol"):
                molecule.count = self._count(words, limits.MOST_BEADS)
            elif key.startswith(("bead", "bond", "angle", "dihedral")):
                for _ in range(self._count(words, 10 * limits.MOST_BEADS_IN_MOLECULE)):
                    self._molecule_row(molecule, key[:4], record(lines, f"one of the {key}"))
            elif key not in ("no", "noisomer"):
                raise lines.error(
                    f"expected nummols, beads, bonds, angles or finish, but found {key[:40]!r}; "
                    "a count above may be wrong"
                )
        if "numm" not in seen or not molecule.beads:
            raise lines.error("a molecule needs nummols and beads")
        for key, terms in (("bond", molecule.bonds), ("angl", molecule.angles)):
            if any(max(members) >= len(molecule.beads) for members, _ in terms):
                problem = f"a row below names a bead past the molecule's {len(molecule.beads)}"
                raise lines.error(problem, seen[key])
        self.field.molecules.append(molecule)

    def _molecule_row(self, molecule: FieldMolecule, key: str, words: list[str]) -> None:
        if key == "bead":
            self.mentions.setdefault(words[0], self.lines.number)
            molecule.beads.append(words[0])
            given = without_remark(words[1:]) or ["0"] * 3
            molecule.positions.append(self._values(given, 3, "a bead's position"))
        elif key == "bond":
            molecule.bonds.append(
                (self._members(words, 2), self._bond(words[0].lower(), words[3:]))
            )
        elif key == "angl":
            law = self._angle(words[0].lower(), words[4:])
            molecule.angles.append((self._members(words, 3), law))
        else:
            self._members(words, 4)
            self._leave_out("dihedrals")

    def _members(self, words: list[str], width: int) -> tuple[int, ...]:
        members = tuple(
            self.lines.integer(word, "a bead's number", 1) - 1 for word in words[1:][:width]
        )
        if len(set(members)) < width:
            raise self.lines.error(f"expected a form and {width} different beads")
        return members

    def _bond(self, form: str, words: list[str]) -> Bond:
        if not form.startswith(("harm", "fene")):
            raise self.lines.error(
                f"the bond form {form[:40]!r} is not supported; harm and fene are"
            )
        k, length, *reach = self._values(words, 3 if form.startswith("fene") else 2, f"{form} bond")
        with self.lines.blamed():
            return Bond(k, length, "fene", reach[0]) if reach else Bond(k, length)

    def _angle(self, form: str, words: list[str]) -> Angle:
        """`harm` is κ/2 (θ − θ0)², and `cos` is A (1 + cos(mθ − δ))."""
        if form not in ("harm", "harmonic", "cos", "cosine"):
            raise self.lines.error(
                f"the angle form {form[:40]!r} is not supported; harm and cos are"
            )
        k, degrees, *turns = self._values(
            words, 3 if form.startswith("cos") else 2, f"{form} angle"
        )
        rest = (degrees + 180) % 360
        if turns and turns != [1]:
            raise self.lines.error("a cos angle is supported with m = 1 only")
        with self.lines.blamed():
            return Angle(k, rest) if turns else Angle(k, degrees, "harmonic")

    def _pair(self) -> None:
        lines = self.lines
        first, second, form, *words = [*record(lines, "an interaction"), "", ""]
        if form.lower() != "dpd":
            raise lines.error(f"the interaction {form[:40]!r} is not supported; only dpd is")
        repulsion, cutoff, friction = self._values(words[:-2], 3, "a dpd interaction")
        if cutoff <= 0 or friction < 0:
            raise lines.error("the cutoff must be positive, and the friction zero or more")
        for name in (first, second):
            self.mentions.setdefault(name, lines.number)
        self.pairs.append((first, second, [repulsion, cutoff, friction]))

    def _values(self, words: list[str], count: int, what: str) -> list[float]:
        """Some programs pad a row with zeros, and people end it with a remark."""
        words = words[:count] + without_remark(words[count:])
        values = [self.lines.real(word, f"a value of {what}") for word in words]
        if len(values) < count or any(values[count:]):
            raise self.lines.error(f"{what} takes {count} numbers, not {len(values)}")
        return values[:count]

    def _count(self, words: list[str], most: int) -> int:
        count = next((word for word in words[1:] if not is_word(word)), words[-1])
        return self.lines.integer(count, f"the count after {words[0][:40]}", 0, most)

    def _leave_out(self, what: str) -> None:
        if (warning := not_read(str(self.lines.path), what)) not in self.field.warnings:
            self.field.warnings.append(warning)


def _key(first: str, second: str) -> Pair:
    return min(first, second), max(first, second)
