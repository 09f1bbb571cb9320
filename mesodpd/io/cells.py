"""Numbers, names and units as people type them into the cells of a table."""

import re
import unicodedata
from collections.abc import Iterable

from mesodpd.model.units import plain_spelling

_EXPONENT = r"(?:[eEdD][+-]?\d+)?"
_NUMBER = re.compile(rf"[+-]?(?:\d[\d.,' ’]*|[.,]\d+){_EXPONENT}", re.ASCII)
_ONE_GROUP = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SYMBOLS = (
    "K kelvin degC degF m dm cm nm angstrom Å L mL cc mol kmol g kg J kJ cal kcal "
    "Pa kPa MPa GPa bar kT"
)
# A heading may be in any letter case. Only "mPa", so written, means something else.
_PROPER_CASE = {symbol.lower(): symbol for symbol in _SYMBOLS.split()}


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number in some country's spelling."""
    return _NUMBER.fullmatch(cell.replace("–", "-")) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use; `1,234` proves nothing."""
    marks = set()
    for cell in cells:
        found = re.findall(r"[.,]", cell)
        if found and not _ONE_GROUP.fullmatch(cell):
            last = found[-1]
            marks.add(last if found.count(last) == 1 else ".,".replace(last, ""))
    return marks


def parse_number(cell: str, mark: str | None) -> float:
    """The cell's value. `mark` is the table's decimal mark, or None if that is unknown.

    Raises ValueError, with the reason, for what is not a number or could be two.
    """
    cell = cell.replace("–", "-")
    if not looks_numeric(cell):
        raise ValueError("is not a number")
    if _ONE_GROUP.fullmatch(cell) and cell[-4] != mark:
        raise ValueError(
            f"could be {cell.replace(',', '.')} or {re.sub('[.,]', '', cell)}; "
            "write all numbers with one decimal mark and no thousands separators"
        )
    mark = next(iter(decimal_marks([cell])), mark or ".")
    whole = rf"\d*|\d{{1,3}}(?:[{'.,'.replace(mark, '')}' ’]\d{{3}})+"
    parts = re.fullmatch(rf"([+-]?)({whole})(?:[{mark}](\d*))?({_EXPONENT})", cell)
    if parts is None:
        raise ValueError("is not a number")
    digits = re.sub(r"\D", "", parts[2])
    value = float(f"{parts[1]}{digits}.{parts[3] or 0}{parts[4].lower().replace('d', 'e')}")
    if abs(value) == float("inf"):
        raise ValueError("is too large")
    return value


def plain_name(heading: str) -> str:
    """`Molar Volume`, `molar-volume.` and `MOLAR_VOLUME` all give `molar_volume`."""
    words = re.split(r"[\s_.,:()\[\]-]+", unicodedata.normalize("NFKC", heading))
    return "_".join(filter(None, words)).casefold()


def plain_unit(unit: str) -> str:
    """A heading's unit in its plain spelling and its proper letter case."""
    return re.sub(r"[A-Za-zÅå]+", lambda word: _in_proper_case(word[0]), plain_spelling(unit))


def _in_proper_case(symbol: str) -> str:
    return symbol if symbol == "mPa" else _PROPER_CASE.get(symbol.lower(), symbol)


def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit of `T (K)`, `T [K]`, `T / K`, `T, K`, `T in K`, `T °C` or `T_K`."""
    heading = " ".join(heading.split())
    for pattern in (
        r"([^\[]*)\[(.*)\]",
        r"([^/,(]+)[/, ] ?(\([^()]*\) ?\^?(?:½|\(?1/2\)?|0[.,]5|⁰\.⁵|¹ᐟ²))",
        r"([^/(]*\([^()]*\)) ?\((.*)\)",
        r"([^/]*?) \((.*)\)",
        r"([^(/]*)\((.*)\)",
        r"([^/]+) [Ii][Nn] (.+)",
        r"([^/,]*[^/, ])[ _]((?:[cd]?m\^?[3³]|m[lL]|cc|k?g|gr|k?J|k?cal)/\S+|MPa\S*)",
        r"([^/,]+)[/,](.+)",
        r"(.+?)[ _]?([°º˚] ?[CcFfKk]|[℃℉])",
        r"((?i:t|temp\.?|temperature))[ _]((?i:k|o?c|deg[ _]?[cf]|kelvin|celsius))",
    ):
        if parts := re.fullmatch(pattern, heading):
            unit = parts[2].strip()
            if re.fullmatch(r"\([^()]*\)", unit):
                unit = unit[1:-1]
            return parts[1].strip(" /,"), plain_unit(unit) or None
    return heading, None
