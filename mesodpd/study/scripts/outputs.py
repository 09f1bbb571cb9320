"""The commands that ask for output. What cannot be given is skipped with a warning."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mesodpd.io.lammps_script.formula import names_in
from mesodpd.io.lammps_script.frames import COLUMNS, spans_of
from mesodpd.io.lammps_script.log import HEADINGS, TENSOR, heading_line
from mesodpd.io.lammps_script.output import (
    NUMBER_FORMAT,
    Content,
    Data,
    Dump,
    Event,
    Footer,
    Row,
    Text,
    is_within_folder,
)
from mesodpd.io.lammps_script.variables import DEEPEST_VARIABLES
from mesodpd.io.lammps_script.words import Arguments, NotKnownAheadError, unsupported
from mesodpd.model.errors import InputError
from mesodpd.study.scripts import INPUT_FOLDER
from mesodpd.study.scripts.state import Dumping, Logging, Script, found

MOST_EVENTS = 200_000

_OURS = re.compile(
    rf"(?i)(results\.(json|csv)|report\.html|point-\d+|figures|{INPUT_FOLDER}|\..*)(/.*)?"
)
_STYLES = {
    "atom": ("id", "type", "xs", "ys", "zs"),
    "xyz": ("element", "x", "y", "z"),
    "custom": (),
}
_MULTI = "step etotal ke temp pe ebond eangle edihed eimp evdwl ecoul elong press"
DUMP_KEYS = ("every", "first", "delay", "time", "pad", "element", "scale", "image", "format")
_IDLE_DUMP_KEYS = ("sort", "flush", "buffer", "pbc", "balance", "append")


def _add(
    script: Script,
    file: str | None,
    content: Content,
    steps: range | None = None,
    opens: bool = False,
) -> None:
    """`steps` are the script's; by default the present one."""
    steps, shift = (
        range(script.step, script.step + 1) if steps is None else steps,
        script.step - script.steps_made,
    )
    if len(script.output.events) >= MOST_EVENTS:
        raise InputError(f"the script writes at over {MOST_EVENTS:,} odd steps, the limit")
    if file and steps:
        last = next(iter(script.output.events[-1:]), None)
        # At one step, nothing may overtake what a run of no steps has written.
        opens |= last is not None and last.opens and last.first == steps[0] - shift
        event = Event(file, content, steps[0] - shift, steps[-1] - shift, steps.step, shift, opens)
        script.output.events.append(event)
        if script.made and not event.last and (opens or not isinstance(content, Text)):
            script.early.append((event, script.atoms.checksum(), script.remarks.where))


def drop_outdated(script: Script) -> None:
    """Only the atoms that the study starts from can be written, and none of their drafts."""
    final, outdated = script.atoms.checksum(), set()
    for event, checksum, where in script.early:
        with script.remarks.at(where):
            if checksum != final:
                script.remarks.warn("its output is skipped, as the atoms change before they move")
                outdated.add(id(event))
    script.output.events = [e for e in script.output.events if id(e) not in outdated]


def _file(script: Script, written: str) -> str:
    """The name in the output folder."""
    name = re.sub(r"(?<![^/])\./|(?<=/)/+", "", written)
    if not is_within_folder(name):
        name = name.rpartition("/")[2]
    if not is_within_folder(name):
        raise InputError(f"{written[:60]!r} is no name of a file")
    name = f"lammps-{name}" if _OURS.fullmatch(name) else name
    if name != written.removeprefix("./"):
        script.remarks.warn(f"{written} is written as {name}, in the output folder")
    return name


def log(script: Script, words: Arguments) -> None:
    name = words.word("the file")
    script.logging.file = None if name == "none" else _file(script, name)


def print_text(script: Script, words: Arguments) -> None:
    text = script.reader.variables.substituted(words.word("the text"), in_quotes=True) + "\n"
    options = words.options(file=1, append=1, screen=1, universe=1)
    _add(script, script.logging.file, Text(text))
    for key in options.keys() & {"file", "append"}:
        _add(script, _file(script, options[key].word()), Text(text))


def _interval(words: Arguments, least: int) -> int | str:
    return words.word() if words.peek().startswith("v_") else words.whole("the interval", least)


def thermo(script: Script, words: Arguments) -> None:
    script.logging.every = _interval(words, 0)


def thermo_style(script: Script, words: Arguments) -> None:
    style = words.choice("the style", "one", "multi", "yaml", "custom")
    if style in ("multi", "yaml"):
        script.remarks.warn(f"the log has one line a step, and not the style {style}")
    named = {"one": Logging.columns, "custom": words.rest()}.get(style, _MULTI.split())
    script.logging.columns, script.logging.where = named, script.remarks.where
    script.logging.per_atom = None


def thermo_modify(script: Script, words: Arguments) -> None:
    while words:
        if (key := words.word()) == "norm":
            script.logging.per_atom = words.switch()
        elif key in ("lost", "lost/bond", "flush", "warn"):
            words.word()
        elif key == "format":
            _format(words)
        elif key in ("temp", "press"):
            if script.logging.computes.get(f"c_{words.word()}") != key:
                script.remarks.warn(f"the log's {key} is that of all atoms, with any flow")
        else:
            _skip_keyword(script, key, words, ("norm", "temp", "press"))


def _format(words: Arguments) -> str:
    """Take the arguments of the keyword `format`."""
    return "" if words.word() == "none" or not words else words.word()


def _skip_keyword(script: Script, key: str, words: Arguments, known: tuple[str, ...]) -> None:
    script.remarks.warn(f"the keyword {key[:40]!r} is skipped")
    while words and words.peek() not in known:
        words.word()


def compute(script: Script, words: Arguments) -> None:
    """A compute does nothing until it is used. Three of them are thermo keywords."""
    name, (group, *style) = f"c_{words.word('the name')}", [words.word("the group"), *words.rest()]
    known = script.logging.computes
    for old in (name, *(f"{name}[{n}]" for n in range(1, 7))):
        known.pop(old, None)
    if style == ["pe"] or (group, style) == ("all", ["temp"]):
        known[name] = style[0]
    elif style[:1] == ["pressure"] and len(style) == 2 and known.get(f"c_{style[1]}") == "temp":
        known |= {name: "press"} | {f"{name}[{n}]": part for n, part in enumerate(TENSOR, 1)}


def dump(script: Script, words: Arguments) -> None:
    name = words.word("the name")
    script.dumps[name] = None
    group, style = words.word("the group"), words.word("the style")
    script.dumps[name] = _dumping(script, group, style, _interval(words, 1), words)


def _dumping(script: Script, group: str, style: str, every: int | str, words: Arguments) -> Dumping:
    style = Arguments([style.removesuffix("/gz")]).choice("the style", *_STYLES)
    file, columns = words.word("the file"), list(_STYLES[style])
    if file.endswith((".bin", ".lammpsbin", ".zst")) or "%" in file:
        raise unsupported("a binary dump, or one for each processor,")
    while words and words.peek() != "modify":
        columns.append(words.word())
    if lacking := [name for name in columns if name not in COLUMNS]:
        script.remarks.warn(f"the dump lacks the columns {' '.join(lacking)}")
    if not (kept := tuple(name for name in columns if name in COLUMNS)):
        raise InputError("no column is left")
    names = script.atoms.names["atom"]
    elements = map(str, range(1, len(names) + 1)) if style == "xyz" else ["C"] * len(names)
    script.group(group)
    return Dumping(
        _file(script, file), Dump(group, kept, style == "xyz", tuple(elements)), every, style
    )


def undump(script: Script, words: Arguments) -> None:
    script.dumps.pop(words.word("the name"), None)


def dump_modify(script: Script, words: Arguments) -> None:
    if dumping := found("dump", words.word("the name"), script.dumps):
        _modify(script, dumping, words)
    words.rest()


def _modify(script: Script, dumping: Dumping, words: Arguments) -> None:
    while words:
        key, content, columns = words.word(), dumping.content, dumping.content.columns
        if key in ("first", "time"):
            setattr(dumping, "first" if key == "first" else "has_time", words.switch())
        elif key == "every":
            dumping.every = _interval(words, 1)
        elif key == "delay":
            dumping.delay = words.whole("the step")
        elif key == "pad":
            content = replace(content, pad=words.whole("the width", 0, 20))
        elif key == "element":
            content = replace(content, elements=tuple(words.word() for _ in content.elements))
        elif key == "scale" and dumping.style == "atom":
            places = ("xs", "ys", "zs") if words.switch() else ("x", "y", "z")
            content = replace(content, columns=(*columns[:2], *places, *columns[5:]))
        elif key == "image" and dumping.style == "atom":
            content = replace(content, columns=columns[:5] + ("ix", "iy", "iz") * words.switch())
        elif key == "format":
            forms = re.findall(NUMBER_FORMAT, _format(words))
            content = replace(
                content, real=max(forms, key=lambda form: len(form % (1 / 3)), default=content.real)
            )
        elif key in _IDLE_DUMP_KEYS:
            words.word()
        else:
            _skip_keyword(script, key, words, DUMP_KEYS)
        dumping.content = content


def write_dump(script: Script, words: Arguments) -> None:
    dumping = _dumping(script, words.word("the group"), words.word("the style"), 1, words)
    if words.accept("modify"):
        _modify(script, dumping, words)
    _add(script, dumping.file, _frame(script, dumping))


def _frame(script: Script, dumping: Dumping) -> Dump:
    spans, groups = (
        spans_of(np.flatnonzero(script.group(dumping.content.group))),
        script.output.groups,
    )
    key = next((key for key in groups if groups[key] == spans), str(len(groups)))
    groups[key] = spans
    return replace(dumping.content, group=key, run=_clock(script) if dumping.has_time else None)


def write_data(script: Script, words: Arguments) -> None:
    file = _file(script, words.word("the file"))
    options = words.options(nocoeff=0, nofix=0, nolabelmap=0, noinit=0, pair=1)
    if script.output.atom_style == "dpd":
        raise unsupported("a data file with internal temperatures")
    names, pairs = script.atoms.names, script.pairs
    sections = {
        f"{kind.title()} Type Labels": [f"{n} {name}" for n, name in enumerate(names[kind], 1)]
        for kind in ("atom", *script.bonded)
        if "nolabelmap" not in options and not any(name.isdecimal() for name in names[kind])
    }
    numbers = range(1, len(names["atom"]) + 1)
    sections["Masses"] = [f"{n} {script.masses.get(n, 1.0)!r}" for n in numbers]
    if "nocoeff" not in options:
        is_full = "pair" in options and options["pair"].word() == "ij"
        wanted = [(i, j) for i in numbers for j in numbers if j == i or (is_full and j > i)]
        if (
            not pairs.hybrid
            and pairs.words.keys() >= set(wanted)
            and pairs.styles[0].name != "table"
        ):
            rows = [f"{i} {f'{j} ' * is_full}{pairs.words[i, j]}" for i, j in wanted]
            sections[f"Pair{'IJ' * is_full} Coeffs # {pairs.styles[0].name}"] = rows
        if len(script.torsions) == len(names["dihedral"]):
            rows = [" ".join([str(n), *own]) for n, (_, own) in sorted(script.torsions.items())]
            sections[f"Dihedral Coeffs # {script.torsion_style[1]}"] = rows
        for kind, bonded in script.bonded.items():
            if bonded.style != "hybrid" and len(bonded.coefficients) == len(names[kind]):
                laws = sorted(bonded.coefficients.items())
                rows = [" ".join(map(repr, [n, *values])) for n, (_, values) in laws]
                sections[f"{kind.title()} Coeffs # {bonded.style}"] = rows
    text = "".join(
        f"\n{title}\n\n" + "\n".join(rows) + "\n" for title, rows in sections.items() if rows
    )
    _add(script, file, Data(text))


def during_run(script: Script, steps: int) -> None:
    """Note the log's rows and the dumps' frames for a run that is about to begin."""
    first, last, logging = script.step, script.step + steps, script.logging
    row = _row(script)
    _add(
        script,
        logging.file,
        Text("Per MPI rank memory allocation: not measured\n" + heading_line(row.columns)),
        opens=True,
    )
    _add(script, logging.file, row, opens=True)
    for dumping in filter(None, script.dumps.values()):
        frame, every = _frame(script, dumping), dumping.every
        is_due = (isinstance(every, int) and first % every == 0) or (
            dumping.first and dumping.last_step is None
        )
        if is_due and first >= dumping.delay and first != dumping.last_step:
            _add(script, dumping.file, frame, opens=True)
            dumping.last_step = first
        for due in _due(script, every, max(first, dumping.delay - 1), last):
            _add(script, dumping.file, frame, due)
            dumping.last_step = due[-1]
    for due in _due(script, logging.every, first, last - 1):
        _add(script, logging.file, row, due)
    _add(script, logging.file, row, range(last, last + bool(steps)))
    _add(script, logging.file, Footer(steps), range(last, last + 1))


def _clock(script: Script) -> tuple[int, float, float]:
    return script.step, script.time, script.dt


def _due(script: Script, every: int | str, after: int, last: int) -> Iterator[range]:
    if isinstance(every, int):
        if every and (steps := range((after // every + 1) * every, last + 1, every)):
            yield steps
        return
    while after < last:
        try:
            step = int(script.reader.variables.value(every, {"step": after}))
        except NotKnownAheadError as error:
            script.remarks.warn(f"the output at the steps of {every} is skipped: {error}")
            return
        if step <= after:
            raise InputError(f"{every} gives step {step} as the next after {after}")
        if (after := step) <= last:
            yield range(step, step + 1)


def _row(script: Script) -> Row:
    logging, formulas = script.logging, dict[str, str]()

    def is_known(name: str, depth: int = 0) -> bool:
        if name in HEADINGS or name in formulas:
            return True
        try:
            if name.startswith("v_"):
                formula = script.reader.variables.formula(name[2:])
            else:
                formula = logging.computes.get(name) or repr(script.reader.variables.value(name))
        except InputError:
            return False
        if depth < DEEPEST_VARIABLES and all(is_known(n, depth + 1) for n in names_in(formula)):
            formulas[name] = formula
        return name in formulas

    columns = [name for written in logging.columns for name in _expanded(written)]
    with script.remarks.at(logging.where):
        if lacking := [name for name in columns if not is_known(name)]:
            script.remarks.warn(f"the log lacks the columns {' '.join(lacking)}")
    per_atom = script.scales.units == "lj" if logging.per_atom is None else logging.per_atom
    return Row(tuple(n for n in columns if n not in lacking), formulas, per_atom, _clock(script))


def _expanded(column: str) -> list[str]:
    """The only vector that the log has is the pressure's."""
    if parts := re.fullmatch(r"(c_\w+)\[([1-6]?)\*([1-6]?)\]", column):
        return [f"{parts[1]}[{n}]" for n in range(int(parts[2] or 1), int(parts[3] or 6) + 1)]
    return [column]
