"""The keys of bond, angle and dihedral potentials."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.dihedrals import Dihedral
from mesodpd.study.core.keys import AnyCase, Count, Keys, NonNegative, Number, OffIfFalse, Positive


class BondKeys(Keys):
    """A spring between two beads, which still repel each other."""

    form: Annotated[Literal["harmonic", "fene"], AnyCase] = "harmonic"
    """`harmonic`: U = k/2 (r − length)². `fene`: U = −k/2 R² ln(1 − ((r − length)/R)²)."""
    k: NonNegative = 4.0
    """The spring constant. LAMMPS's K is k/2."""
    length: NonNegative = 0.0
    """The rest length."""
    max_extension: Annotated[Positive | None, OffIfFalse] = None
    """R, for a FENE bond."""
    core: Annotated[tuple[Positive, Positive] | None, OffIfFalse] = None
    """`[ε, σ]` of a FENE bond's repulsive Lennard-Jones core, as in LAMMPS; by default none."""

    @property
    def law(self) -> Bond:
        """The potential."""
        return Bond(self.k, self.length, self.form, self.max_extension, self.core)

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        _ = self.law
        return self


class AngleKeys(Keys):
    """A bending potential in the angle θ between two bonds."""

    form: Annotated[Literal["cosine", "harmonic", "cosine-squared"], AnyCase] = "cosine"
    """`cosine`: U = k (1 − cos(θ − θ0)), by default k (1 + cos θ). `harmonic`: k/2 (θ − θ0)².
    `cosine-squared`: k/2 (cos θ − cos θ0)²."""
    k: NonNegative
    """The stiffness; per radian squared in the harmonic form."""
    degrees: Annotated[NonNegative, Field(le=360)] = 180.0
    """The rest angle θ0; 180 is straight, and more keeps pushing it straight."""

    @property
    def law(self) -> Angle:
        """The potential."""
        return Angle(self.k, self.degrees, self.form)


class DihedralKeys(Keys):
    """A torsion potential, U = k (1 + cos(n φ − δ)), with φ = 180° for trans. Lists give a sum."""

    k: Number | tuple[Number, ...]
    """Its height is 2k."""
    multiplicity: Count | tuple[Count, ...] = 1
    """n, from 1 to 6."""
    degrees: Number | tuple[Number, ...] = 0.0
    """δ."""

    @property
    def law(self) -> Dihedral:
        """The potential."""
        return Dihedral(self.k, self.multiplicity, self.degrees)

    @model_validator(mode="after")
    def _is_a_law(self) -> Self:
        _ = self.law
        return self
