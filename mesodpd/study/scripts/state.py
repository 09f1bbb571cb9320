"""What a script has set up so far, in its own units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mesodpd.io.lammps_script.atoms import Atoms
from mesodpd.io.lammps_script.language import Reader, Remarks
from mesodpd.io.lammps_script.log import BOX, HEADINGS, TENSOR, box_values
from mesodpd.io.lammps_script.output import Dump, Event, Output
from mesodpd.io.lammps_script.regions import Lattice, Region
from mesodpd.io.lammps_script.templates import Template
from mesodpd.io.lammps_script.units import UNITS, Scales
from mesodpd.io.lammps_script.words import Arguments, FollowOnError, NotKnownAheadError
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError

MOST_GROUPS = 63
MOST_ATOM_VISITS = 10**9
"""Over all commands; a large system may have `_LEAST_PASSES` over its atoms in any case."""
_LEAST_PASSES = 1000

Item = TypeVar("Item")
Ends = tuple[float, float]
"""A value at the first and at the last step of a run."""


class Term(NamedTuple):
    """What one pair style does between two types. `potential` gives U and F at distances."""

    cutoff: float
    repulsion: float = 0.0
    friction: float = 0.0
    exponent: float = 2.0
    transverse_friction: float = 0.0
    transverse_exponent: float = 2.0
    potential: Callable[[FloatArray], tuple[FloatArray, FloatArray]] | None = None

    @property
    def is_thermostat(self) -> bool:
        return bool(self.friction or self.transverse_friction)


class PairStyle(NamedTuple):
    """One style, which may be part of a hybrid."""

    name: str
    cutoff: float = 0.0
    temperature: Ends | None = None
    seed: int | None = None


@dataclass
class Pairs:
    """`words` has the coefficients as written, by pair of types and place in `styles`."""

    hybrid: str = ""
    styles: list[PairStyle] = field(default_factory=list)
    terms: dict[tuple[int, int], dict[int, Term]] = field(default_factory=dict)
    words: dict[tuple[int, int], str] = field(default_factory=dict)
    is_shifted: bool = False


@dataclass
class Bonded:
    """A bond or angle style, and each type's own style and coefficients."""

    style: str = "none"
    coefficients: dict[int, tuple[str, list[float]]] = field(default_factory=dict)


@dataclass
class Motion:
    """What the fixes of one run add up to. `keys` are of `[run]`, reduced, in the script's axes.

    For each atom: how many `integrators` move it, whether it is `held` without a force, and
    whether it is `stopped` outright.
    """

    integrators: Array
    held: Array
    stopped: Array
    temperature: Ends | None
    keys: dict[str, Any] = field(default_factory=dict)
    pressure: Ends | None = None
    rescaled: Array | None = None
    keeps_momentum: str = ""
    """Where a fix asks for that."""
    free_axes: str = ""
    keeps_volume: bool = False
    mirror: str = ""
    walls: dict[int, tuple[dict[str, Any], dict[str, float]]] = field(default_factory=dict)
    """By side, the keys of the potential's shape, and its strength by type."""


class Fix(NamedTuple):
    """`effect` takes a run's motion, and whether each atom is in the group."""

    where: str
    group: str
    style: str
    effect: Callable[[Motion, Array], None]


@dataclass
class Run:
    """One `run` or `minimize`, in reduced units.

    Attributes:
        keys, ramps: by their dotted names in a study; the pair forces are in `pairs` instead.
        redraw: the kT at which it draws new velocities as it begins.
    """

    where: str
    steps: int
    pairs: dict[tuple[str, str], list[Term]]
    keys: dict[str, Any]
    ramps: dict[str, Ends]
    redraw: float | None = None
    is_minimization: bool = False


@dataclass
class Dumping:
    """A dump that is on. `every` is a number of steps, or a variable that gives the next step."""

    file: str
    content: Dump
    every: int | str
    style: str
    first: bool = False
    delay: int = 0
    has_time: bool = False
    last_step: int | None = None


@dataclass
class Logging:
    """`computes` has the thermo keywords that stand for some."""

    file: str | None = "log.lammps"
    every: int | str = 0
    columns: Sequence[str] = ("step", "temp", "epair", "emol", "etotal", "press")
    where: str = ""
    per_atom: bool | None = None
    computes: dict[str, str] = field(
        default_factory=lambda: (
            {f"c_thermo_{name}": name for name in ("temp", "press", "pe")}
            | {f"c_thermo_press[{n}]": part for n, part in enumerate(TENSOR, 1)}
        )
    )


class Script:
    """`step` and `time` are the script's own; `steps_made` are ours, which are never reset."""

    def __init__(self, path: Path, given: Mapping[str, Sequence[str]]) -> None:
        self.remarks = Remarks()
        self.reader = Reader(path, given, self._lookup, self.remarks)
        self.output, self.logging = Output(), Logging()
        self.units, self.dt = UNITS["lj"], UNITS["lj"].timestep
        self.lattice, self.made = Lattice(), list[Atoms]()
        self.regions: dict[str, Region] = {}
        self.templates: dict[str, Template] = {}
        self.groups: dict[str, int | str] = {"all": 1}  # its bit, or why its atoms are not known
        self.masses: dict[int, float] = {}
        self.pairs, self.bonded = Pairs(), {"bond": Bonded(), "angle": Bonded()}
        self.torsion_style = ("", "none")  # with where it stands, as have the coefficients
        self.torsions: dict[int, tuple[str, list[str]]] = {}
        self.improper_style, self.has_impropers = "", False  # where there is one
        self.excluded: list[tuple[str, str, str, str]] = []  # where, `type` or `group`, and which
        self.weights = [0.0, 0.0, 0.0]
        self.fixes: dict[str, Fix | None] = {}
        self.counted: set[str] = set()  # where the fixes are whose energy is to count
        self.dumps: dict[str, Dumping | None] = {}
        self.runs: list[Run] = []
        self.step, self.time, self.steps_made = 0, 0.0, 0
        self.seed: int | None = None
        self.redraw: float | None = None
        self.drawn_temperature: float | None = None
        self.shear_plane = ""
        self.moving: Array = np.zeros(0, bool)  # in any run so far
        self.box_has_changed = self.has_been_pushed = False
        self.early: list[tuple[Event, int, str]] = []  # before any step: of which atoms, and where
        self._visits = 0

    @property
    def atoms(self) -> Atoms:
        """The atoms as they start."""
        if not self.made:
            raise FollowOnError("there is no box yet; read_data or create_box makes one")
        return self.made[0]

    @property
    def scales(self) -> Scales:
        """Those of the reduced units, which the first run fixes."""
        return self.output.scales

    def count_work(self, atoms: int) -> None:
        """Keep a loop over many atoms from going on for hours."""
        self._visits += atoms
        if self._visits > max(MOST_ATOM_VISITS, _LEAST_PASSES * atoms):
            raise InputError(f"the commands visit over {MOST_ATOM_VISITS:,} atoms, the limit")

    def require_unmoved(self, what: str) -> None:
        """Refuse what needs the atoms as a run has left them."""
        if self.steps_made:
            raise NotKnownAheadError(f"{what} is not supported once the atoms have moved")

    def group(self, name: str) -> Array:
        """Whether each atom is in a group."""
        if isinstance(bit := found("group", name, self.groups), str):
            raise NotKnownAheadError(bit)
        return np.asarray(self.atoms.rows["groups"] & bit != 0)

    def region(self, name: str) -> Region:
        """A region by its name."""
        return found("region", name, self.regions)

    def types(self, words: Arguments, kind: str = "atom") -> range:
        """Take a type or a wildcard."""
        names = self.atoms.names[kind]
        return words.span(f"the {kind} type", len(names), names)

    def type(self, words: Arguments) -> int:
        """Take one type of atom."""
        if "*" in words.peek():
            raise InputError("one type is needed, and not a wildcard")
        return self.types(words)[0]

    def mass_of_each(self, chosen: Array) -> FloatArray:
        """The masses of some atoms."""
        types = self.atoms.rows["type"][chosen]
        by_type = np.array(
            [self.masses.get(n, 0) for n in range(len(self.atoms.names["atom"]) + 1)]
        )
        for missing in types[by_type[types] == 0][:1]:
            raise FollowOnError(f"type {missing} has no mass")
        return np.asarray(by_type[types])

    def _lookup(self, name: str) -> float:
        clock = {"step": self.step, "time": self.time, "dt": self.dt}
        if name in clock:
            return clock[name]
        if name in (*BOX, "vol", "density") and not self.box_has_changed:
            values = box_values(self.atoms.origin, self.atoms.edges)
            if name == "density":
                return self._lookup("mass(all)") / values["vol"] * self.units.density
            return values[name]
        if name in ("atoms", "bonds", "angles"):
            return len(self.atoms if name == "atoms" else self.atoms.terms[name[:-1]])
        if asked := re.fullmatch(r"(count|mass)\( *([^, ]+) *(?:, *(\S+?) *)?\)", name):
            self.count_work(len(self.atoms))
            chosen = self.group(asked[2])
            if asked[3]:
                self.require_unmoved("looking into a region")
                chosen &= self.region(asked[3]).holds(self.atoms.rows["x"])
            return float((chosen if asked[1] == "count" else self.mass_of_each(chosen)).sum())
        if asked := re.fullmatch(r"([xyz])lat", name):
            return float(self.lattice.spacing["xyz".index(asked[1])])
        reason = "is not known before the run" if name in HEADINGS else "is not available"
        raise NotKnownAheadError(f"{name[:40]} {reason}")


def found(kind: str, name: str, known: Mapping[str, Item]) -> Item:
    """What a script has given this name."""
    if name not in known:
        raise FollowOnError(f"there is no {kind} {name[:40]!r}")
    return known[name]


def dotted(*parts: str) -> str:
    """A study's key, whose parts may be the script's labels."""
    return ".".join(part if re.fullmatch(r"[\w-]+", part) else f'"{part}"' for part in parts)


def without_suffix(style: str) -> str:
    """A style's name without that of an accelerator."""
    return re.sub(r"/(omp|opt|gpu|intel|kk|kk/host|kk/device)$", "", style)
