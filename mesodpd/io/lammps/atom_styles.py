"""What the columns of a data file's Atoms mean, by the style that it names or that fits."""

import math
from typing import NamedTuple

import numpy as np

from mesodpd.io.lines import Block, Lines
from mesodpd.io.notes import not_read
from mesodpd.model.arrays import Array, FloatArray

# The columns before x, y and z. Of styles with equally many, the likelier comes first.
LEADING = {
    "atomic": "id type",
    "molecular": "id mol type",
    "bond": "id mol type",
    "angle": "id mol type",
    "charge": "id type q",
    "mdpd": "id type rho",
    "dpd": "id type theta",
    "full": "id mol type q",
    "sphere": "id type diameter density",
    "edpd": "id type edpd_temp edpd_cv",
    "bpm/sphere": "id mol type diameter density",
    "sph": "id type rho esph cv",
}
# After x, y and z these have columns that we do not read.
_TRAILING = ("hybrid", "tdpd")
_GUESSED = ("atomic", "molecular", "charge", "full", "sphere")
_OTHERS = (
    "amoeba body dielectric dipole electron ellipsoid line oxdna peri rheo rheo/thermal smd spin "
    "template tri wavepacket"
)
_ADVICE = f"the styles that can be read are {', '.join([*LEADING, *_TRAILING])}"
_WHOLE = ("id", "mol", "type")


class Atoms(NamedTuple):
    """The rows of Atoms, the name of each column before x, and whether image flags end a row."""

    block: Block
    leading: tuple[str, ...]
    is_flagged: bool
    warnings: tuple[str, ...]

    def column(self, name: str) -> Array | None:
        """A column before x, if the style has it."""
        return self.block.columns[self.leading.index(name)] if name in self.leading else None

    @property
    def positions(self) -> FloatArray:
        """Shape (atoms, 3)."""
        return self.block.stacked(len(self.leading), len(self.leading) + 3)

    @property
    def images(self) -> Array | None:
        """Shape (atoms, 3)."""
        width = len(self.block.columns)
        return self.block.stacked(width - 3, width).astype(np.int64) if self.is_flagged else None

    @property
    def masses(self) -> FloatArray | None:
        """Those of spheres. For a sphere without a size, the density is the mass."""
        diameter, density = self.column("diameter"), self.column("density")
        if diameter is None or density is None:
            return None
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(density * np.where(diameter > 0, math.pi / 6 * diameter**3, 1))


class Expected(NamedTuple):
    """What the rest of the file says of its atoms."""

    atoms: int
    types: int
    are_labelled: bool
    are_bonded: bool


def read_atoms(lines: Lines, style: str, expected: Expected) -> Atoms:
    """Read the rows under the title Atoms, whose comment names the `style` or does not."""
    if style in _OTHERS.split():
        raise lines.error(f"the atom style {style} is not supported; {_ADVICE}")
    title, words = lines.number, lines.peek()
    if style in _TRAILING:
        return _read_trailing(lines, style, len(words), expected)
    if style in LEADING:
        return _read_style(lines, style, len(words), expected)
    fitting = [name for name in _GUESSED if len(words) - len(LEADING[name].split()) in (3, 6)]
    if expected.are_bonded:
        fitting = [name for name in fitting if "mol" in LEADING[name]] or fitting
    if not fitting:
        raise lines.error("the rows of Atoms fit no known style; name it, as in 'Atoms # full'")
    style = fitting[0] if len(fitting) == 1 else _likeliest(lines, fitting, expected)
    atoms = _read_style(lines, style, len(words), expected)
    if style == "atomic":
        return atoms
    guess = (
        f"Atoms names no style, and is read as {style} ({LEADING[style]} x y z); "
        "for another, write its name after the title, as in 'Atoms # sphere'"
    )
    return atoms._replace(warnings=(lines.note(guess, title), *atoms.warnings))


def _likeliest(lines: Lines, styles: list[str], expected: Expected) -> str:
    """The style under which whole numbers are whole, and most of the header's types are used."""
    start, first = lines.tell(), lines.peek()
    block = lines.block(expected.atoms, "w" * 4 + "f" * (len(first) - 4), "Atoms")
    lines.seek(start)

    def types_used(style: str) -> int:
        leading = LEADING[style].split()
        types = set(block.columns[leading.index("type")].tolist())
        owners = set(block.columns[1].tolist()) if "mol" in leading else set()
        valid = {str(number + 1) for number in range(expected.types)}
        if expected.are_labelled:
            valid |= {word for word in types if word[0].isalpha()}
        is_whole = all(word.lstrip("+-").isdecimal() for word in owners)
        return len(types) if types <= valid and is_whole else 0

    return max(styles, key=types_used)


def _read_style(lines: Lines, style: str, width: int, expected: Expected) -> Atoms:
    leading = tuple(LEADING[style].split())
    is_flagged = width == len(leading) + 6
    kinds = _kinds(leading, expected) + "fff" + "iii" * is_flagged
    atoms = Atoms(lines.block(expected.atoms, kinds, "Atoms"), leading, is_flagged, ())
    used = (*_WHOLE, "density")
    unused = [name for name in leading if name not in used and np.any(atoms.column(name))]
    words = {"q": "charges", "diameter": "diameters"}
    left_out = (words.get(name, f"the values of {name}") for name in unused)
    return atoms._replace(warnings=tuple(not_read(str(lines.path), what) for what in left_out))


def _read_trailing(lines: Lines, style: str, width: int, expected: Expected) -> Atoms:
    """The file does not say which styles a hybrid has, and so not where image flags begin."""
    title, leading, more = lines.number, ("id", "type"), max(width - 5, 0)
    block = lines.block(expected.atoms, _kinds(leading, expected) + "f" * (3 + more), "Atoms")
    last = block.stacked(len(block.columns) - 3, len(block.columns))
    # No style's own last columns are all whole, with zeros or negative numbers among them.
    is_flagged = more >= 3 and bool((last == np.rint(last)).all() and (last <= 0).any())
    is_flagged &= bool(np.abs(last).max() < 2**31)
    notes: list[str] = []
    if is_flagged:
        notes.append(lines.note("the last three columns of Atoms are read as image flags", title))
    if unread := more - 3 * is_flagged:
        remark = (
            f"of the style {style}, the {unread} column{'s' * (unread > 1)} after z (such as "
            "molecule ids, charges or densities) cannot be told apart, and are left out"
        )
        notes.append(lines.dropped(remark, title))
    return Atoms(block, leading, is_flagged, tuple(notes))


def _kinds(leading: tuple[str, ...], expected: Expected) -> str:
    kinds = dict.fromkeys(_WHOLE, "i") | ({"type": "w"} if expected.are_labelled else {})
    return "".join(kinds.get(name, "f") for name in leading)
