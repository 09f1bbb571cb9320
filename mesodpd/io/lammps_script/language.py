"""From a script's text to its commands, in the order in which LAMMPS would meet them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from mesodpd.io.lammps_script.formula import Lookup
from mesodpd.io.lammps_script.variables import LONGEST_LINE, QUOTED, Variables
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, NotKnownAheadError, is_number
from mesodpd.io.text import existing_file, open_lines, read_text
from mesodpd.model.errors import InputError

MOST_COMMANDS = 100_000
MOST_CHARACTERS = 10_000_000
DEEPEST_INCLUDES = 16
MOST_PROBLEMS = 100
CONTROL = ("variable", "next", "if", "label", "jump", "include", "quit")

_WORD = re.compile(rf"(?:{QUOTED})(?!\S)|\S+", re.DOTALL)
_COMMENT_OR_QUOTED = re.compile(rf"{QUOTED}|#.*", re.DOTALL)
_COMPARED = re.compile(r"(?<![^\s()&|!])([^\s()=!<>&|]+)\s*([=!]=)\s*([^\s()=!<>&|]+)")
_SIGN = re.compile(
    rb"^[ \t]*(?:units|atom_style|pair_style|pair_coeff|read_data|read_restart|create_box|include|"
    rb"variable|fix|run)[ \t]+[^\s=.]",
    re.MULTILINE,
)
_HEAD_BYTES = 2**18
_TYPOGRAPHIC_QUOTES = str.maketrans("“”‘’", "\"\"''")


def is_script(path: Path) -> bool:
    """Whether a file reads like an input script."""
    try:
        with open_lines(path) as stream:
            return _SIGN.search(stream.read(_HEAD_BYTES)) is not None
    except InputError:
        return False


class StopReadingError(Exception):
    """The script quits, or cannot be followed any further."""


class Remarks:
    """What is refused and what is warned of, each with the place in the script."""

    def __init__(self) -> None:
        self.where = ""
        self._refused: dict[str, InputError] = {}
        self._warned: dict[str, str] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Each once, with the first place that gave rise to it."""
        return tuple(f"{where}: {text}." for text, where in self._warned.items())

    def warn(self, text: str) -> None:
        """Say what is skipped or substituted at the present place."""
        self._warned.setdefault(text.rstrip("."), self.where)

    @contextmanager
    def at(self, where: str) -> Iterator[None]:
        """Note a mistake within the block, and go on after it."""
        outer, self.where = self.where, where
        try:
            yield
        except InputError as error:
            self._refused.setdefault(self.where, error)
            if len(self._refused) >= MOST_PROBLEMS:
                raise StopReadingError from None
        finally:
            self.where = outer

    def raise_any(self) -> None:
        """Refuse the script, with all its faulty lines at once."""
        found = list(self._refused.items())
        causes = [pair for pair in found if not isinstance(pair[1], FollowOnError)]
        if found:  # Nothing came before the first, so it follows from nothing.
            lines = (
                f"{at}: {str(why).rstrip('.')}." for at, why in dict(found[:1] + causes).items()
            )
            raise InputError("\n".join(lines))


@dataclass
class _Cursor:
    path: Path
    lines: list[tuple[int, str]]
    place: int = 0


class Reader:
    """Follows the variables, branches and loops itself, and gives every other command to `obey`.

    `only_writes` tells the commands that may be skipped if a value in them is not known ahead.
    """

    def __init__(
        self, path: Path, given: Mapping[str, Sequence[str]], lookup: Lookup, remarks: Remarks
    ) -> None:
        self.variables = Variables(given, lookup)
        self.path, self._remarks = path, remarks
        self._texts: dict[Path, list[tuple[int, str]]] = {}
        self._stack = [self._opened(path)]
        self._skips_jump, self._count = False, 0

    def find(self, name: str) -> Path:
        """An input file: in the working folder, where LAMMPS looks, or else beside the script."""
        here, beside = Path(name), self.path.parent / name
        try:
            existing_file(here)
        except InputError:
            return existing_file(beside)
        if beside.is_file() and not here.samefile(beside):
            self._remarks.warn(f"{name} is read from the working folder, not the script's")
        if not here.is_file():
            raise InputError(f"{name} is not a plain file")
        return here

    def read(
        self, obey: Callable[[str, Arguments], None], only_writes: Callable[[list[str]], bool]
    ) -> None:
        """Go through the script."""
        self._obey, self._only_writes = obey, only_writes
        try:
            while self._stack:
                cursor = self._stack[-1]
                if cursor.place == len(cursor.lines):
                    self._stack.pop()
                    continue
                number, line = cursor.lines[cursor.place]
                cursor.place += 1
                self._execute(f"{cursor.path}, line {number}", line)
        except StopReadingError:
            pass

    def _execute(self, place: str, line: str) -> None:
        written = line.split()
        self._count, self.variables.work = self._count + 1, self.variables.work + len(line)
        with self._remarks.at(f"{place}, `{_shortened(' '.join(written))}`"):
            if self._count > MOST_COMMANDS or self.variables.work > MOST_CHARACTERS:
                self._stack.clear()
                raise InputError(
                    f"the script passes the limit of {MOST_COMMANDS:,} commands or "
                    f"{MOST_CHARACTERS:,} characters; it may loop without end"
                )
            try:
                if words := _split(self.variables.substituted(line)):
                    self._dispatch(place, words[0], Arguments(words[1:]))
            except NotKnownAheadError as error:
                if written[0] == "variable" and written[1:]:
                    self.variables.give_up(written[1], str(error))
                elif self._only_writes(written):
                    self._remarks.warn(f"{written[0]} is skipped: {error}")
                else:
                    raise

    def _dispatch(self, place: str, name: str, words: Arguments) -> None:
        match name:
            case "variable":
                self.variables.define(words)
            case "next":
                self._skips_jump |= self.variables.advance([words.word("a name"), *words.rest()])
            case "if":
                for line in self._branch(words):
                    self._execute(place, _without_comment(line))
            case "jump":
                self._jump(words)
            case "include":
                if len(self._stack) > DEEPEST_INCLUDES:
                    self._stack.clear()
                    raise InputError(f"includes nest over {DEEPEST_INCLUDES} deep, the limit")
                self._stack.append(self._opened(self.find(words.word("the file"))))
            case "quit":
                raise StopReadingError
            case _ if name != "label":
                self._obey(name, words)

    def _branch(self, words: Arguments) -> list[str]:
        """The commands of the first branch whose condition holds."""
        keyword = "if"
        while keyword:
            holds = keyword == "else" or self._holds(words.word("the condition"))
            if keyword == "if":
                words.choice("the word after the condition,", "then")
            lines = []
            while not (keyword := words.accept("elif", "else")) and words:
                lines.append(words.word())
            if holds:
                if any(line.split()[:1] == ["include"] for line in lines[:-1]):
                    raise InputError("an include must be the last command of its branch")
                return lines
        return []

    def _holds(self, condition: str) -> bool:
        def decided(found: re.Match[str]) -> str:
            if is_number(found[1]) or is_number(found[3]):
                return found[0]
            return str(int((found[1] == found[3]) == (found[2] == "==")))

        text = self.variables.substituted(condition, in_quotes=True)
        return bool(self.variables.value(_COMPARED.sub(decided, text)))

    def _jump(self, words: Arguments) -> None:
        if self._skips_jump or not self._stack:
            self._skips_jump = False
            return
        name = words.word("the file")
        cursor = self._opened(self._stack[-1].path if name == "SELF" else self.find(name))
        if words:
            wanted = ["label", words.word()]
            self.variables.work += len(cursor.lines)
            places = (n for n, (_, line) in enumerate(cursor.lines) if line.split() == wanted)
            if (place := next(places, None)) is None:
                raise InputError(f"{cursor.path} has no label {wanted[1][:40]!r}")
            cursor.place = place
        self._stack[-1] = cursor

    def _opened(self, path: Path) -> _Cursor:
        if path not in self._texts:
            self._texts[path] = list(_whole_lines(path))
        return _Cursor(path, self._texts[path])


def _whole_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Lines with their continuations and without comments, each with its first number."""
    text, first = "", 1
    for number, line in enumerate(read_text(path).translate(_TYPOGRAPHIC_QUOTES).split("\n"), 1):
        text += line.rstrip()
        if len(text) > LONGEST_LINE:
            raise InputError(f"{path}, line {first}: is over {LONGEST_LINE:,} characters long.")
        if text.endswith("&"):
            text = text[:-1]
        elif text.count('"""') % 2:
            text += "\n"
        else:
            if command := _without_comment(text).strip():
                yield first, command
            text, first = "", number + 1
    if command := _without_comment(text).strip():
        yield first, command


def _without_comment(line: str) -> str:
    return _COMMENT_OR_QUOTED.sub(lambda found: "" if found[0][0] == "#" else found[0], line)


def _split(line: str) -> list[str]:
    words = []
    for word in _WORD.findall(line):
        if word[0] in "\"'":
            if len(word) < 2 or word[-1] != word[0]:
                raise InputError("a quote is not closed")
            word = word[3:-3] if word.startswith('"""') else word[1:-1]
        words.append(word)
    return words


def _shortened(text: str, most: int = 50) -> str:
    text = "".join(letter if letter.isprintable() else "?" for letter in text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"
