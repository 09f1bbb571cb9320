"""Bond and angle potentials."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias, TypeVar, get_args

import numpy as np

from mesodpd.model.arrays import Array, FloatArray, IntArray
from mesodpd.model.dihedrals import Dihedral
from mesodpd.model.errors import InputError, require_positive, suggestion
from mesodpd.model.topology import Topology

BondForm: TypeAlias = Literal["harmonic", "fene"]
AngleForm: TypeAlias = Literal["cosine", "harmonic", "cosine-squared"]
TermKey: TypeAlias = str | tuple[str, ...]
"""The bead types along a bond or angle, in either direction, or its label in the topology."""


@dataclass(frozen=True)
class Bond:
    """A spring between two beads, which still repel each other.

    harmonic: U = k/2 (r − length)²
    fene:     U = −k/2 R² ln(1 − ((r − length)/R)²), with R = `max_extension`

    A FENE bond's `core` (ε, σ) adds 4ε ((σ/s)¹² − (σ/s)⁶) + ε for s = |r − length| below 2^(1/6) σ.
    """

    k: float = 4.0
    length: float = 0.0
    form: BondForm = "harmonic"
    max_extension: float | None = None
    core: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _require_form("bond", self.form, get_args(BondForm))
        require_positive("A bond's k", self.k, or_zero=True)
        require_positive("A bond's length", self.length, or_zero=True)
        if (self.form == "fene") != (self.max_extension is not None):
            raise InputError("A bond has a max_extension if, and only if, its form is 'fene'.")
        if self.max_extension is not None:
            require_positive("A bond's max_extension", self.max_extension)
        if self.core is not None:
            if self.form != "fene" or np.shape(self.core) != (2,):
                raise InputError("A core is the two numbers ε and σ, and only a FENE bond has one.")
            core = tuple(require_positive("A bond's core", value) for value in self.core)
            object.__setattr__(self, "core", core)

    def energy(self, distance: FloatArray) -> FloatArray:
        """U(r); infinite beyond a FENE bond's reach."""
        stretch = distance - self.length
        if self.max_extension is None:
            return self.k / 2 * stretch**2
        slack = np.maximum(1 - (stretch / self.max_extension) ** 2, 0)
        logarithm = np.log(slack, out=np.full_like(slack, -np.inf), where=slack > 0)
        energy = -self.k / 2 * self.max_extension**2 * logarithm
        if self.core is not None:
            epsilon, sigma = self.core
            power = np.maximum((sigma / np.maximum(np.abs(stretch), sigma / 100)) ** 6, 0.5)
            energy = energy + 4 * epsilon * (power - 0.5) ** 2
        return np.asarray(energy)


@dataclass(frozen=True)
class Angle:
    """A bending potential in the angle θ at the middle bead; θ0 = `degrees`, 180 being straight.

    cosine:   U = k (1 − cos(θ − θ0)), which is k (1 + cos θ) for a straight rest angle
    harmonic: U = k/2 (θ − θ0)², in radians
    cosine-squared: U = k/2 (cos θ − cos θ0)²

    θ never passes 180, so a larger θ0 keeps pushing the angle straight, as in LAMMPS.
    """

    k: float
    degrees: float = 180.0
    form: AngleForm = "cosine"

    def __post_init__(self) -> None:
        _require_form("angle", self.form, get_args(AngleForm))
        require_positive("An angle's k", self.k, or_zero=True)
        if require_positive("A rest angle", self.degrees, or_zero=True) > 360:
            raise InputError(f"A rest angle lies between 0 and 360 degrees, not {self.degrees:g}.")

    def energy(self, radians: FloatArray) -> FloatArray:
        """U(θ)."""
        if self.form == "cosine-squared":
            return np.asarray(
                self.k / 2 * (np.cos(radians) - np.cos(np.radians(self.degrees))) ** 2
            )
        bend = radians - np.radians(self.degrees)
        return np.asarray(self.k * (1 - np.cos(bend) if self.form == "cosine" else bend**2 / 2))


def _require_form(kind: str, form: str, forms: tuple[str, ...]) -> None:
    if form not in forms:
        raise InputError(f"There is no {kind} form {form!r}. {suggestion(str(form), forms)}")


Law = TypeVar("Law", Bond, Angle, Dihedral)


def assign_laws(
    topology: Topology,
    members: IntArray,
    labels: Array | None,
    specific: Mapping[TermKey, Law],
    default: Law | None,
) -> tuple[list[Law], IntArray]:
    """The distinct laws in use, and each term's index among them, or −1 if it has none.

    A term's label wins over its bead types, and those over the default.
    """
    choices = np.full(len(members), -1 if default is None else 0, dtype=np.int32)
    laws: list[Law] = [] if default is None else [default]
    types = topology.types[members]
    for key, law in sorted(specific.items(), key=lambda item: isinstance(item[0], str)):
        if isinstance(key, str):
            matches = np.zeros(len(members), dtype=bool) if labels is None else labels == key
        elif set(key) <= set(topology.type_names):
            wanted = [topology.type_index(name) for name in key]
            matches = (types == wanted).all(axis=1) | (types == wanted[::-1]).all(axis=1)
        else:
            continue
        if law not in laws:
            laws.append(law)
        choices[matches] = laws.index(law)
    return laws, choices
