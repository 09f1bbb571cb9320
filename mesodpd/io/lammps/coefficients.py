"""The sections of a LAMMPS data file that have one row for each type, or pair of types."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from mesodpd.io.lammps.laws import Style
from mesodpd.io.lines import Lines
from mesodpd.io.notes import not_read
from mesodpd.io.parameters import Parameters
from mesodpd.model.bonded import TermKey


class Row(NamedTuple):
    """A row's line number, and its words after the types."""

    line: int
    words: list[str]


@dataclass(frozen=True)
class Section:
    """`rows` are keyed by types, counted from 0. `style` is the hint after the title, or empty."""

    title: str
    style: str
    line: int
    rows: dict[tuple[int, ...], Row]


def read_section(lines: Lines, title: str, names: Sequence[str], width: int = 1) -> Section:
    """Read the rows under a title. Each starts with `width` types, by number or by name."""
    section = Section(title, style_hint(lines), lines.number, {})
    numbers = {name: index for index, name in enumerate(names)}
    count = len(names) if width == 1 else len(names) * (len(names) + 1) // 2
    for _ in range(count):
        words = lines.expect(f"one of the {count:,} rows of {title}")
        if len(words) < width:
            raise lines.error(f"a row of {title} starts with {width} types")
        types = sorted(
            numbers[word]
            if word in numbers
            else lines.integer(word, f"the type in one of {count:,} rows of {title}", 1, len(names))
            - 1
            for word in words[:width]
        )
        if tuple(types) in section.rows:
            raise lines.error(f"{title} has {' '.join(words[:width])} twice")
        section.rows[tuple(types)] = Row(lines.number, words[width:])
    return section


def style_hint(lines: Lines) -> str:
    """The style that the comment after a title names, without an accelerator's suffix."""
    style = next(iter(lines.comment.lower().split()), "")
    base, _, suffix = style.rpartition("/")
    return base if suffix in ("omp", "kk", "gpu", "intel", "opt") else style


def labels_in(lines: Lines, section: Section) -> tuple[str, ...]:
    """The name of each type, from a section of type labels."""
    labels: dict[str, None] = {}
    for _, (line, words) in sorted(section.rows.items()):
        if len(words) != 1 or words[0][0].isdigit() or words[0] in labels:
            raise lines.error("a type needs one label of its own, not starting with a digit", line)
        labels[words[0]] = None
    return tuple(labels)


def masses_in(lines: Lines, section: Section, names: Sequence[str]) -> dict[str, float]:
    """The mass of each type."""
    masses = {}
    for (index,), row in sorted(section.rows.items()):
        masses[names[index]] = _numbers(lines, row, "a mass", 1)[0]
        if masses[names[index]] <= 0:
            raise lines.error("a mass must be positive", row.line)
    return masses


def pairs_in(
    lines: Lines, section: Section, names: Sequence[str], warnings: list[str]
) -> Parameters | None:
    """The repulsions, frictions and cutoffs of `pair_style dpd`; None for another style."""
    if section.style != "dpd":
        reason = (
            f"the style {section.style[:40]} is not supported"
            if section.style
            else "it names no style (write '# dpd' after the title if they are DPD's)"
        )
        warnings.append(lines.dropped(f"{section.title} are not read: {reason}", section.line))
        return None
    values = {
        (names[types[0]], names[types[-1]]): _numbers(lines, row, "the style dpd", 2, 3)
        for types, row in sorted(section.rows.items())
    }
    stated = Parameters(
        repulsion={pair: row[0] for pair, row in values.items()},
        friction={pair: row[1] for pair, row in values.items()},
    )
    return stated.with_cutoffs({pair: row[2] for pair, row in values.items() if row[2:]})


def laws_in(
    lines: Lines,
    section: Section,
    names: Sequence[str],
    styles: Mapping[str, Style],
    warnings: list[str],
) -> dict[TermKey, Any]:
    """The bond or angle potential of each label whose style we have."""
    laws: dict[TermKey, Any] = {}
    notes: list[str] = []
    for (index,), row in sorted(section.rows.items()):
        style = section.style
        if row.words and style in ("", "hybrid") and row.words[0][0].isalpha():
            style, row = row.words[0], Row(row.line, row.words[1:])
        if not style:
            fitting = (name for name in styles if styles[name].coefficients == len(row.words))
            if style := next(fitting, ""):
                guess = f"{section.title} name no style, and are read as {style}"
                notes.append(lines.note(guess, section.line))
        if style not in styles:
            which = f"the style {style[:40]}" if style else "an unnamed style"
            notes.append(
                not_read(f"{lines.path}, line {section.line}", f"{section.title} of {which}")
            )
            continue
        values = _numbers(lines, row, f"the style {style}", styles[style].coefficients)
        with lines.blamed(row.line):
            laws[names[index]] = styles[style].law(*values)
    warnings += dict.fromkeys(notes)
    return laws


def _numbers(lines: Lines, row: Row, what: str, *counts: int) -> list[float]:
    if len(row.words) not in counts:
        wanted = " or ".join(map(str, counts))
        raise lines.error(f"{what} takes {wanted} values, not {len(row.words)}", row.line)
    return [lines.real(word, f"a value of {what}", row.line) for word in row.words]
