"""What a script asks to have written, and at which steps. It is kept as JSON beside its study."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from mesodpd.io.lammps_script.units import Scales
from mesodpd.model.errors import InputError

NUMBER_FORMAT = r"%[-+ 0]?[0-9]{0,2}(?:\.[0-9]{1,2})?[efgEFG]"
Spans = list[tuple[int, int]]
"""Runs of consecutive numbers, each as its first and the one after its last."""


def is_within_folder(name: str) -> bool:
    """Whether a file's name stays in the folder that it is relative to."""
    parts = name.split("/")
    return name.isprintable() and all(p.strip(".") and len(p.encode()) < 200 for p in parts)


def _within_folder(name: str) -> str:
    if not is_within_folder(name):
        raise InputError(f"{name[:60]!r} is no name of a file in the output folder")
    return name


@dataclass(frozen=True)
class Text:
    """Lines that are known before the run."""

    text: str
    kind: Literal["text"] = "text"


@dataclass(frozen=True)
class Row:
    """A line of the log.

    Attributes:
        columns: each a name in a formula, such as `press` or `v_a`.
        formulas: of the variables and computes that they use.
        per_atom: whether energies are divided by the number of atoms.
        run: the first step of the run, and its time and time step in the script's units.
    """

    columns: tuple[str, ...]
    formulas: dict[str, str]
    per_atom: bool
    run: tuple[int, float, float]
    kind: Literal["row"] = "row"


@dataclass(frozen=True)
class Footer:
    """The line that ends a run in the log."""

    steps: int
    kind: Literal["footer"] = "footer"


@dataclass(frozen=True)
class Dump:
    """A frame of a group. `run` is as for a row, and is given if the time is to be written."""

    group: str
    columns: tuple[str, ...]
    is_xyz: bool = False
    elements: tuple[str, ...] = ()
    real: Annotated[str, Field(pattern=f"^{NUMBER_FORMAT}$")] = "%g"
    pad: Annotated[int, Field(ge=0, le=20)] = 0
    run: tuple[int, float, float] | None = None
    kind: Literal["dump"] = "dump"


@dataclass(frozen=True)
class Data:
    """A data file. `sections` are those of the types, as text."""

    sections: str
    kind: Literal["data"] = "data"


Content = Text | Row | Footer | Dump | Data


@dataclass(frozen=True)
class Event:
    """Something to write at the steps `first`, `first + every` and so on, up to `last`.

    Attributes:
        shift: what the script's step is above ours.
        opens: whether it comes after any change of stage at its step.
    """

    file: Annotated[str, AfterValidator(_within_folder)]
    content: Annotated[Content, Field(discriminator="kind")]
    first: int
    last: int
    every: Annotated[int, Field(ge=1)]
    shift: int
    opens: bool


@dataclass
class Output:
    """The events in the script's order, and what turns our beads back into its atoms.

    Attributes:
        axes: the script's axes that are our x, y and z.
        middle: halfway between the box's lower and upper bounds.
        names: those of the script's types of each kind, used or not.
        molecules, charges: of each atom; empty if all are 0.
        dihedrals: the type of each, and the places of its atoms.
    """

    scales: Scales = field(default_factory=Scales)
    axes: tuple[int, int, int] = (0, 1, 2)
    is_triclinic: bool = False
    closed_axis: int | None = None
    middle: tuple[float, float, float] = (0, 0, 0)
    atom_style: str = "atomic"
    names: dict[str, list[str]] = field(default_factory=dict)
    ids: Spans = field(default_factory=list)
    molecules: list[int] = field(default_factory=list)
    charges: list[float] = field(default_factory=list)
    dihedrals: list[list[int]] = field(default_factory=list)
    groups: dict[str, Spans] = field(default_factory=dict)
    events: list[Event] = field(default_factory=list)
