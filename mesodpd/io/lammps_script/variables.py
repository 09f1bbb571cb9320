"""A script's variables, and their substitution for `$`."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mesodpd.io.lammps_script.formula import Lookup, evaluate
from mesodpd.io.lammps_script.output import NUMBER_FORMAT
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, NotKnownAheadError, is_number
from mesodpd.model.errors import InputError

LONGEST_LINE = 100_000
DEEPEST_VARIABLES = 100
QUOTED = r'""".*?"""|"[^"]*"|\'[^\']*\''

_COUNTED = ("index", "loop")
_DOLLAR = re.compile(r"\$")
_DOLLAR_OR_QUOTED = re.compile(rf"{QUOTED}|\$", re.DOTALL)


class Variable(NamedTuple):
    """`text` is a formula or a value; for the style `unknown`, why there is none."""

    style: str
    text: str
    later: Sequence[str] | range = ()


class Variables:
    """`lookup` gives the names that are no variables. `work` counts the characters evaluated."""

    def __init__(self, given: Mapping[str, Sequence[str]], lookup: Lookup) -> None:
        self.known = {name: Variable("index", own[0], own[1:]) for name, own in given.items()}
        self.used: set[str] = set()
        self.work = 0
        self._lookup = lookup

    def define(self, words: Arguments) -> None:
        """The command `variable`. An index or a loop that exists is left as it is."""
        name, style = words.word("the name"), words.word("the style")
        old = self.known.get(name)
        if style == "delete":
            self.known.pop(name, None)
        elif style in _COUNTED:
            if old is None and style == "index":
                self.known[name] = Variable(style, words.word(), words.rest())
            elif old is None:
                self.known[name] = _loop(words)
        elif old and old.style in _COUNTED:
            raise InputError(f"{name} is an index variable already, as one given with -var is")
        elif style in ("equal", "internal"):
            self.known[name] = Variable("equal", " ".join([words.word(), *words.rest()]))
        elif style == "string":
            self.known[name] = Variable(style, self.substituted(words.word(), in_quotes=True))
        elif style == "format":
            self.known[name] = Variable(style, f"v_{words.word()}:{words.word('the format')}")
        elif style == "python":
            raise InputError("a script may not run Python")
        else:
            self.give_up(name, f"the variable {name} has the style {style}, which is not supported")

    def give_up(self, name: str, reason: str) -> None:
        """Leave a variable without a value. That matters only if it is used."""
        self.known[name] = Variable("unknown", reason)

    def advance(self, names: Sequence[str]) -> bool:
        """The command `next`. Returns whether a variable ran out."""
        is_over = False
        for name in names:
            style, _, later = self._find(name)
            if style not in _COUNTED:
                raise InputError(f"{name} is neither an index nor a loop")
            if later:
                width = len(self.known[name].text) if style == "loop" else 0
                self.known[name] = Variable(style, str(later[0]).zfill(width), later[1:])
            else:
                del self.known[name]
                is_over = True
        return is_over

    def value(self, formula: str, fixed: Mapping[str, float] | None = None) -> float:
        """A formula's value, with some names `fixed`."""
        values, unfinished = dict(fixed or {}), set[str]()

        def of(text: str) -> float:
            self.work += len(text)
            return evaluate(text, lookup)

        def lookup(name: str) -> float:
            if name in unfinished or len(unfinished) > DEEPEST_VARIABLES:
                raise RecursionError
            if name not in values:
                unfinished.add(name)
                values[name] = of(self.formula(name[2:])) if name[:2] == "v_" else self._other(name)
                unfinished.remove(name)
            return values[name]

        try:
            return of(formula)
        except RecursionError:
            raise InputError(
                f"{formula[:60]!r} refers to itself, or through over {DEEPEST_VARIABLES} variables"
            ) from None

    def formula(self, name: str) -> str:
        """What `v_name` stands for."""
        style, text, _ = self._find(name)
        if style != "equal" and not is_number(text):
            raise InputError(f"the variable {name} is {text[:40]!r}, and not a number")
        return text

    def substituted(self, line: str, in_quotes: bool = False) -> str:
        """The line with `$x`, `${name}` and `$(formula)` replaced."""
        pattern, place, done = _DOLLAR if in_quotes else _DOLLAR_OR_QUOTED, 0, ""
        while found := pattern.search(line, place):
            done += line[place : found.start()]
            text, place = self._dollar(line, found.end()) if found[0] == "$" else (found[0], 0)
            done, place = done + text, place or found.end()
            if len(done) > LONGEST_LINE:
                raise InputError(f"the line grows past the limit of {LONGEST_LINE:,} characters")
        return done + line[place:]

    def _dollar(self, line: str, start: int) -> tuple[str, int]:
        opening, depth = line[start : start + 1], 0
        if opening not in ("{", "("):
            return self._text(opening), start + 1
        for end in range(start, len(line)):
            depth += (line[end] == opening) - (line[end] == {"{": "}", "(": ")"}[opening])
            if not depth:
                inside = line[start + 1 : end]
                return self._text(inside) if opening == "{" else self._formatted(inside), end + 1
        raise InputError(f"the bracket after $ is not closed in {line[start - 1 :][:40]!r}")

    def _text(self, name: str) -> str:
        style, text, _ = self._find(name)
        if style == "format":
            return self._formatted(text)
        return f"{self.value(f'v_{name}'):.15g}" if style == "equal" else text

    def _formatted(self, text: str) -> str:
        formula, colon, form = text.partition(":")
        if colon and not re.fullmatch(NUMBER_FORMAT, form):
            raise InputError(f"{form[:20]!r} is no format for a number, such as %.3f")
        return (form or "%.20g") % self.value(formula)

    def _other(self, name: str) -> float:
        if asked := re.fullmatch(r"is_defined\(variable, *(\w+)\)", name):
            return asked[1] in self.known
        return self._lookup(name)

    def _find(self, name: str) -> Variable:
        self.used.add(name)
        if name not in self.known:
            raise FollowOnError(f"there is no variable {name[:40]!r}; give it as -var NAME VALUE")
        if self.known[name].style == "unknown":
            raise NotKnownAheadError(self.known[name].text)
        return self.known[name]


def _loop(words: Arguments) -> Variable:
    first, last = 1, words.whole("the end of the loop")
    if words and words.peek() != "pad":
        first, last = last, words.whole("the end of the loop", last)
    width = len(str(last)) if words.accept("pad") else 0
    return Variable("loop", str(first).zfill(width), range(first + 1, last + 1))
