"""What a heading such as `x(A)`, `wt % hexane` or `100 φ2, upper phase` says of its column."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from mesodpd.model.composition import Basis, Constituent

_WORDS: dict[Basis, str] = {
    "mole": r"mol(?:e|es|ar)?",
    "mass": r"mass|weight|wt|wgt|w/w|m/m",
    "volume": r"vol(?:ume)?|v/v",
}
_SYMBOLS: dict[Basis, str] = {"mole": "x", "mass": "w|ω", "volume": "φ|phi"}
_SHARE = r"fractions?|frac|fr|%|per ?cent(?:age)?|pct"
_PER_CENT = re.compile(r"%|per ?cent|\bpct\b|(?<![\d.])(?:100|10\^?2)(?![\d.])")
_OTHER_SCALE = re.compile(r"(?<![\d.])(?:10\^?-?\d|10000*|1e-?\d)(?![\d.])|ppm|‰|ratio\b")
_PER_AMOUNT = re.compile(r"\b[mk]?g ?/ ?(?:100|k?g|[md]?l)\b|\bg ?/ ?100|\bm?mol ?/ ?(?:k?g|l)\b")
_ERROR = re.compile(
    r"±|\+/?-|^(?:u|uc|ur|s|σ|δ|d) ?(?:\(|[xwφt]\b)|\b(?:err(?:or)?s?|unc\w*|sd|std\w*|sigma|σ)\b"
)
# Stand-ins for the substances' names, which may themselves look like symbols.
_MARKS = ("\N{CIRCLED DIGIT ONE}", "\N{CIRCLED DIGIT TWO}", "\N{CIRCLED DIGIT THREE}")
_MARK = f"[{''.join(_MARKS)}]"
_NAMES_A_PHASE = re.compile(rf"(?:\bin (?:the )?|\bphase ){_MARK}|{_MARK}[ -]*(?:rich|lean|poor)")
_FILLER = re.compile(
    r"\b(?:of|the|in|phase|branch|layer|liquid|left|right|upper|lower|top|bottom|rich|lean|poor|"
    r"dilute|dense|concentrated|low|high|alpha|beta|α|β|i|ii|l|exp\w*|measured|composition|"
    r"solubility|component|binodal|by|sat\w*|first|second|aqueous|organic|aq|org)\b"
)


class FractionHeading(NamedTuple):
    """A column of compositions."""

    basis: Basis
    per_cent: bool
    component: int | None
    """Counted from 0, if the heading gives a name or a number."""
    named: bool
    """Whether it was a name."""
    leftover: str
    """The words that were not understood, which may be a name that the study does not know."""


def is_uncertainty(heading: str) -> bool:
    """Whether a column holds the errors of another."""
    return _ERROR.search(_plain(heading)) is not None


def fraction_heading(heading: str, pair: Sequence[Constituent]) -> FractionHeading | None:
    """None if the heading names no fraction. Raises ValueError for one that cannot be used."""
    text = _with_marks(_plain(heading), pair)
    if _PER_AMOUNT.search(text):
        raise ValueError("is an amount per amount of something else")
    for basis in _WORDS:
        words = rf"\b(?:{_WORDS[basis]})\b(?=.*(?:{_SHARE}))|(?:{_SHARE}).*\b(?:{_WORDS[basis]})\b"
        if re.search(words, text):
            return _described(text, basis, len(pair))
    for basis in _SYMBOLS:
        if re.match(rf"(?:[\d^ *×·]|10\^?-\d)*(?:{_SYMBOLS[basis]})(?![^\W\d]|/)", text):
            return _described(text, basis, len(pair))
    return None


def _plain(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading.replace("²", "^2")).casefold()
    return re.sub(r"(?<=mol)(?=frac)|(?<=[a-z]{2}e)(?=frac)|(?<=mass)(?=frac)|[\s_]+", " ", text)


def _with_marks(text: str, pair: Sequence[Constituent]) -> str:
    names = [
        (_plain(name), mark)
        for one, mark in zip(pair, _MARKS, strict=False)
        for name in (one.name, *one.other_names)
    ]
    symbols = "|".join(_SYMBOLS.values())
    # The longer name first, lest hexane be found in cyclohexane; a symbol may precede it, as in xA.
    for name, mark in sorted(names, key=lambda entry: -len(entry[0])):
        found = rf"(?:^({symbols})|(?<![a-z\d]){'(?!^)' * bool(re.fullmatch(symbols, name))})"
        text = re.sub(rf"{found}{re.escape(name)}(?![a-z\d])", rf"\1 {mark}", text)
    return " ".join(text.split())


def _described(text: str, basis: Basis, count: int) -> FractionHeading:
    per_cent = _PER_CENT.search(text) is not None
    text = _PER_CENT.sub(" ", text)
    if _OTHER_SCALE.search(text):
        raise ValueError("is scaled, and neither a fraction nor a percentage")
    text = _NAMES_A_PHASE.sub(" ", text)
    numbered = re.search(
        rf"(?:\b(?:{_SYMBOLS[basis]}|of|component|{_SHARE}))[ (]*([1-{count}])(?!\d)", text
    )
    mark = re.search(_MARK, text)
    rest = re.sub(rf"\b(?:{_WORDS[basis]}|{_SYMBOLS[basis]}|{_SHARE})(?![a-z])", " ", text)
    leftover = " ".join(re.findall(r"[^\W\d]\w*", _FILLER.sub(" ", re.sub(_MARK, " ", rest))))
    # In x1_a, the letter is a branch even where a substance is called A.
    if numbered:
        return FractionHeading(basis, per_cent, int(numbered[1]) - 1, False, "")
    if mark:
        return FractionHeading(basis, per_cent, _MARKS.index(mark[0]), True, "")
    return FractionHeading(basis, per_cent, None, False, leftover)
