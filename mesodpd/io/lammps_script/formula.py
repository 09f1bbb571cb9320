"""The formulas of equal-style variables.

As in LAMMPS, a leading minus binds tighter than a power, so that -2^2 is 4, and every operator
groups from the left.
"""

import math
import operator
import re
from collections.abc import Callable, Mapping

from mesodpd.io.lammps_script.words import NUMBER, NotKnownAheadError, is_number
from mesodpd.model.errors import InputError

DEEPEST_FORMULA = 50
Lookup = Callable[[str], float]
"""Gives the value of a name, such as `step`, `v_a`, `c_b[1]` or `count(all)`."""

_TOKEN = re.compile(
    r"(?:count|mass|charge|[xvf]cm|bound|gyration|ke|torque|angmom|inertia|omega|is_\w+|"
    rf"extract_setting|label2type)\([^()]*\)|{NUMBER}|\w+(?:\[\w+\])*|[=!<>]=|&&|\|[|^]|\S"
)
_LEVELS: tuple[Mapping[str, Callable[[float, float], float]], ...] = (
    {"||": lambda a, b: bool(a or b), "|^": lambda a, b: bool(a) != bool(b)},
    {"&&": lambda a, b: bool(a and b)},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv, "%": math.fmod},
    {"^": math.pow},
)
_OPERATORS = {sign: (n, act) for n, level in enumerate(_LEVELS) for sign, act in level.items()}
_CONSTANTS = {"PI": math.pi, "version": 20250722}
_CONSTANTS |= dict.fromkeys(("on", "true", "yes"), 1) | dict.fromkeys(("off", "false", "no"), 0)
_FUNCTIONS: dict[str, Callable[..., float]] = {
    name: getattr(math, name)
    for name in ("sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "ceil")
} | {
    "floor": math.floor,
    "ln": lambda x: math.log(x),
    "log": math.log10,
    "abs": abs,
    "sign": lambda x: 1 if x >= 0 else -1,
    "round": lambda x: math.floor(x + 0.5),
    "ternary": lambda test, yes, no: yes if test else no,
}


def _next_logarithmic(step: float, first: float, count: float, factor: float) -> float:
    if not (first > 0 and 0 < count < factor and factor > 1.5):
        raise ValueError
    while first * count <= step:
        first *= factor
    return first * (step // first + 1)


def _next_stride(step: float, first: float, last: float, every: float) -> float:
    following = first if step < first else first + ((step - first) // every + 1) * every
    return following if following <= last else 2.0**62


_SCHEDULES: dict[str, Callable[..., float]] = {"logfreq": _next_logarithmic, "stride": _next_stride}


def evaluate(formula: str, lookup: Lookup) -> float:
    """The value of a formula."""
    parser = _Parser(formula, lookup)
    try:
        value = parser.expression(0, 0)
        parser.expect("")
    except InputError:
        raise
    except (ArithmeticError, ValueError, TypeError) as error:
        cause = "divides by zero" if isinstance(error, ZeroDivisionError) else "has no value"
        raise InputError(f"the formula {formula[:60]!r} {cause}") from None
    if not math.isfinite(value):
        raise InputError(f"the formula {formula[:60]!r} has no finite value")
    return value


def names_in(formula: str) -> list[str]:
    """What a formula would look up."""
    known = _CONSTANTS.keys() | _FUNCTIONS.keys()
    return [name for name in _TOKEN.findall(formula) if name[0].isalpha() and name not in known]


class _Parser:
    def __init__(self, formula: str, lookup: Lookup) -> None:
        self._formula, self._lookup = formula, lookup
        self._tokens: list[str] = ["", *reversed(_TOKEN.findall(formula))]

    def expect(self, token: str) -> None:
        if self._tokens[-1] != token:
            raise self._unexpected()
        self._tokens.pop()

    def expression(self, least: int, depth: int) -> float:
        value = self._operand(depth + 1)
        while (found := _OPERATORS.get(self._tokens[-1])) and found[0] >= least:
            self._tokens.pop()
            value = float(found[1](value, self.expression(found[0] + 1, depth + 1)))
        return value

    def _operand(self, depth: int) -> float:
        if depth > DEEPEST_FORMULA:
            raise InputError(f"a formula nests over {DEEPEST_FORMULA} deep, which is the limit")
        token = self._tokens[-1]
        if not (token in ("-", "+", "!", "(") or token[:1].isalpha() or is_number(token)):
            raise self._unexpected()
        self._tokens.pop()
        if token in ("-", "+", "!"):
            value = self._operand(depth + 1)
            return {"-": -value, "+": value, "!": float(not value)}[token]
        if token == "(":
            value = self.expression(0, depth)
            self.expect(")")
            return value
        if is_number(token):
            return float(token)
        if self._tokens[-1] == "(":
            return self._call(token, depth)
        return float(_CONSTANTS[token] if token in _CONSTANTS else self._lookup(token))

    def _call(self, name: str, depth: int) -> float:
        values: list[float] = []
        while self._tokens[-1] == ("," if values else "("):
            self._tokens.pop()
            if name not in _FUNCTIONS | _SCHEDULES:
                raise NotKnownAheadError(f"the function {name[:40]}() is not supported")
            values.append(self.expression(0, depth))
        self.expect(")")
        if name in _SCHEDULES:
            return float(_SCHEDULES[name](self._lookup("step"), *values))
        return float(_FUNCTIONS[name](*values))

    def _unexpected(self) -> InputError:
        found = f"has an unexpected {token[:20]!r}" if (token := self._tokens[-1]) else "ends early"
        return InputError(f"the formula {self._formula[:60]!r} {found}")
