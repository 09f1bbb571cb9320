"""What DL_MESO's three input files share: how lines are split, and how the files are named."""

import re
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from mesodpd.io.lines import Lines

_LETTERS_KEPT = 8
_NAME = re.compile(r"(?<![a-z])(field|control|config|cfgini)(?![a-z])", re.IGNORECASE)


def record(lines: Lines, what: str) -> list[str]:
    """The words of the next line, which must be there. Commas separate words, as spaces do."""
    text = " ".join(lines.expect(what))
    if "." not in text and re.search(r"(?<!\S)[+-]?\d+,\d+(?!\S)", text):
        raise lines.error("write decimals with a point; a comma separates two numbers here")
    if not (words := text.replace(",", " ").split()):
        raise lines.error(f"expected {what}, but found only commas")
    return words


def is_word(text: str) -> bool:
    """Whether this starts as no number does."""
    return not (text[0].isdigit() or text[0] in "+-.")


def without_remark(words: list[str]) -> list[str]:
    """The numbers up to the first word. DL_MESO reads no further than it needs to."""
    return list(takewhile(lambda word: not is_word(word), words))


def species_named(word: str, names: Sequence[str]) -> str | None:
    """The species that a name, its first eight letters or its number stands for."""
    if word in names:
        return word
    alike = [name for name in names if name[:_LETTERS_KEPT] == word[:_LETTERS_KEPT]]
    numbered = {str(number): name for number, name in enumerate(names, 1)}
    return alike[0] if len(alike) == 1 else numbered.get(word)


def role_of(path: Path) -> str | None:
    """`FIELD`, `CONTROL` or `CONFIG`, if the file's name says so."""
    names = _NAME.findall(path.name)
    return names[-1].upper().replace("CFGINI", "CONFIG") if names else None


def companion(path: Path, role: str) -> Path | None:
    """The file of another role beside `path`: `lipid.CONTROL` for `lipid.FIELD`, or `CONTROL`."""
    name = re.sub(r"\.gz$", "", path.name)
    candidates = []
    for found in list(_NAME.finditer(name))[-1:]:
        candidates += [
            name[: found.start()] + word + name[found.end() :] for word in (role, role.lower())
        ]
    if role != "CONFIG":  # A stray CONFIG would change the start; the other two are needed.
        candidates.append(role)
    files = (path.with_name(name + ending) for name in candidates for ending in ("", ".gz"))
    return next((file for file in files if file.is_file()), None)
