"""Molecules, and the notation that spells them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, islice
from typing import NoReturn

from mesodpd.model import limits
from mesodpd.model.errors import InputError, require_count

_NAME = re.compile(r"[^\W\d]\w*")
_REPEAT = re.compile(r"\s*\*\s*([0-9]*)")
_CLOSERS = {"(": ")", "[": "]"}
_NO_BEAD = -1
_LIMIT = f"the limit of {limits.MOST_BEADS_IN_MOLECULE:,} beads in a molecule"


@dataclass(frozen=True)
class Molecule:
    """The type of each bead, and the bonds between beads, counted from 0."""

    beads: tuple[str, ...]
    bonds: tuple[tuple[int, int], ...] = ()

    @classmethod
    def parse(cls, notation: str, bonds: Sequence[Sequence[int]] = ()) -> "Molecule":
        """Read the notation, and add explicit `bonds`, which close rings.

        "W"                 a single bead
        "A*2 B*4"           a chain of two blocks
        "A A (B*3) A"       a branch on the second bead
        "C (A*5)*3"         a star of three arms
        "[A (B*2) A]*10"    a comb: brackets repeat a stretch of the main chain
        """
        parser = _Parser(notation)
        parser.read_chain(_NO_BEAD, opened_at=None, depth=0)
        joined = dict.fromkeys(parser.bonds)
        for bond in bonds:
            ends = sorted(require_count("A bead's number in a bond", end, least=0) for end in bond)
            if len(ends) != 2 or ends[0] == ends[1] or ends[1] >= len(parser.beads):
                raise InputError(
                    f"The bond {list(bond)} must join two beads of {notation!r}, which are "
                    f"numbered from 0 to {len(parser.beads) - 1}."
                )
            joined[ends[0], ends[1]] = None
        return cls(tuple(parser.beads), tuple(joined))

    def __len__(self) -> int:
        return len(self.beads)

    @property
    def is_linear(self) -> bool:
        """Whether the beads form one plain chain."""
        return self.bonds == tuple((bead, bead + 1) for bead in range(len(self) - 1))

    @property
    def angles(self) -> list[tuple[int, int, int]]:
        """Every two bonds that share a bead, with that bead in the middle."""
        partners: list[list[int]] = [[] for _ in self.beads]
        for a, b in self.bonds:
            partners[a].append(b)
            partners[b].append(a)
        count = sum(len(ends) * (len(ends) - 1) // 2 for ends in partners)
        limits.require_at_most("angles in a molecule", count, 10 * limits.MOST_BEADS_IN_MOLECULE)
        return [(a, mid, b) for mid, ends in enumerate(partners) for a, b in combinations(ends, 2)]

    def stretched(self, length: int) -> "Molecule":
        """A linear chain of `length` beads with the same blocks in the same proportions."""
        limits.require_at_most("beads in a molecule", length, limits.MOST_BEADS_IN_MOLECULE)
        beads = (self.beads[(2 * bead + 1) * len(self) // (2 * length)] for bead in range(length))
        return Molecule(tuple(beads), tuple((bead, bead + 1) for bead in range(length - 1)))


def as_molecule(molecule: Molecule | str) -> Molecule:
    """A Molecule from a Molecule or its notation."""
    return molecule if isinstance(molecule, Molecule) else Molecule.parse(molecule)


class _Parser:
    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise InputError(f'A molecule is written as text, such as "A*2 B*4", not {text!r}.')
        spelled = sum(1 for _ in islice(_NAME.finditer(text), limits.MOST_BEADS_IN_MOLECULE + 1))
        if spelled > limits.MOST_BEADS_IN_MOLECULE:
            raise InputError(f"A molecule is spelled out past {_LIMIT}.")
        self.text = text
        self.at = 0
        self.beads: list[str] = []
        self.bonds: list[tuple[int, int]] = []

    def read_chain(self, tail: int, opened_at: int | None, depth: int) -> int:
        """Read to the matching bracket, joining beads on to `tail`; return the new tail."""
        closer = "" if opened_at is None else _CLOSERS[self.text[opened_at]]
        before = len(self.beads)
        while (character := self._next_character()) != closer:
            if not character and opened_at is not None:
                self._fail(opened_at, f"this bracket is never closed by {closer!r}")
            tail = self._read_item(character, tail, depth)
        if len(self.beads) == before:
            self._fail(self.at, "a bead type is expected here")
        self.at += 1
        return tail

    def _read_item(self, character: str, tail: int, depth: int) -> int:
        start, first_bead, first_bond = self.at, len(self.beads), len(self.bonds)
        if character in _CLOSERS:
            if depth == limits.DEEPEST_NESTING:
                self._fail(start, f"brackets nest deeper than the limit of {depth}")
            if character == "(" and tail == _NO_BEAD:
                self._fail(start, "a branch needs a bead before it; [ ] repeats a stretch of chain")
            self.at += 1
            end = self.read_chain(tail, start, depth + 1)
        elif name := _NAME.match(self.text, start):
            if first_bead == limits.MOST_BEADS_IN_MOLECULE:
                self._fail(start, f"this passes {_LIMIT}")
            self.at, end = name.end(), first_bead
            self.beads.append(name[0])
            self.bonds += [(tail, end)] * (tail != _NO_BEAD)
        else:
            rule = "a bead type starts with a letter, and has only letters, digits and _"
            self._fail(start, f"{character!r} cannot stand here; {rule}")
        if (copies := self._read_repeat(len(self.beads) - first_bead)) == 1:
            return tail if character == "(" else end
        beads = self.beads[first_bead:]
        inner_bonds = [bond for bond in self.bonds[first_bond:] if bond[0] >= first_bead]
        on_tail = [b for a, b in self.bonds[first_bond:] if a < first_bead] or [first_bead]
        for copy in range(1, copies):
            shift = copy * len(beads)
            anchor = tail if character == "(" or end < first_bead else end + shift - len(beads)
            self.beads += beads
            self.bonds += [(anchor, bead + shift) for bead in on_tail]
            self.bonds += [(a + shift, b + shift) for a, b in inner_bonds]
        if character == "(" or end < first_bead:
            return tail
        return end + len(self.beads) - first_bead - len(beads)

    def _read_repeat(self, beads: int) -> int:
        repeat = _REPEAT.match(self.text, self.at)
        if repeat is None:
            return 1
        digits, limit = repeat[1].lstrip("0"), limits.MOST_BEADS_IN_MOLECULE
        if not digits:
            self._fail(repeat.start(1), "'*' needs a whole number of at least 1 after it")
        if len(digits) > 9 or len(self.beads) + (int(digits) - 1) * beads > limit:
            self._fail(repeat.start(1), f"this passes {_LIMIT}")
        self.at = repeat.end()
        if _NAME.match(self.text, self.at):
            self._fail(self.at, "a space is expected after the number")
        return int(digits)

    def _next_character(self) -> str:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return self.text[self.at : self.at + 1]

    def _fail(self, at: int, cause: str) -> NoReturn:
        start = max(0, at - 40)
        shown = re.sub(r"\s", " ", self.text[start : at + 30])
        raise InputError(
            f"The molecule cannot be read at character {at + 1}: {cause}.\n"
            f"    {shown}\n    {' ' * (at - start)}^"
        )
