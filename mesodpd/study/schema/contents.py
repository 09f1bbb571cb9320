"""The keys that say what is in the box: `[beads]`, `[[molecules]]` and `[box]`."""

from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from mesodpd.model.errors import InputError, suggestion
from mesodpd.model.mixture import Component
from mesodpd.model.molecule import Molecule
from mesodpd.model.solvent import USUAL_GAP
from mesodpd.study.core.keys import (
    AnyCase,
    DataFile,
    Fraction,
    InUnits,
    KeyMistake,
    Keys,
    NonNegative,
    Number,
    Positive,
    Whole,
    beside_the_study,
)

STARTS = ("random", "slab", "predicted", "lattice")


class BeadKeys(Keys):
    """The properties of one bead type."""

    mass: Positive = 1.0
    """Its mass."""


class MoleculeKeys(Keys):
    """One kind of molecule. One kind may leave its amount out, and fills the rest."""

    beads: str
    """The bead types: `"W"`, `"A*2 B*4"`, `"A A (B*3) A"` with a branch, or `"[A (B)]*10"`."""
    fraction: Fraction | None = None
    """Its share of all beads."""
    count: Whole | None = None
    """The number of molecules, in place of `fraction`."""
    bonds: tuple[tuple[Whole, Whole], ...] = ()
    """More bonds, between beads counted from 0: `[[0, 5]]` closes a ring of six."""
    dispersity: Annotated[Number, Field(ge=1)] = 1.0
    """M_w/M_n of a linear chain, at most 100. Lengths follow Schulz-Zimm, with the written one as
    the mean."""
    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """What results and measured tables call it; by default its `beads`."""
    molar_mass: Annotated[float, Field(gt=0), InUnits("g/mol")] | None = None
    """Of the real molecule, for mass fractions. The simulation does not use it."""

    @cached_property
    def molecule(self) -> Molecule:
        """The molecule that the notation spells."""
        return Molecule.parse(self.beads, self.bonds)

    @property
    def component(self) -> Component:
        """The molecule with its amount."""
        return Component(self.molecule, self.fraction, self.count, self.dispersity)

    @model_validator(mode="after")
    def _is_a_component(self) -> Self:
        try:
            _ = self.molecule
        except InputError as error:
            raise KeyMistake("beads", str(error)) from None
        _ = self.component
        return self


def _cube_if_single(size: Any) -> Any:
    return [size] * 3 if isinstance(size, int | float) else size


class BoxKeys(Keys):
    """The box and its first configuration."""

    size: (
        Annotated[tuple[Positive, Positive, Positive], BeforeValidator(_cube_if_single)] | None
    ) = None
    """Three edges, or one for a cube. Counts and a density make a cube without it."""
    density: Positive | None = None
    """Beads per volume. Optional where the method or the counts fix it."""
    start: Literal["random", "slab", "predicted", "lattice"] | Path = "random"
    """`"slab"` puts each kind of molecule in its own layer along z, and `"predicted"`, the default
    with `run.precision`, each phase that the method expects. `"lattice"` starts each
    molecule on its own site of a cubic lattice, so that hard particles do not overlap. A file, in
    any format that mesodpd reads, brings its own box and molecules; of a trajectory the last frame
    is taken."""
    topology: DataFile | None = None
    """A file with the types and bonds that the start file lacks, as a PSF has for a DCD."""
    velocities: Annotated[Literal["keep", "redraw"], AnyCase] = "keep"
    """`"redraw"` draws new velocities at `run.kT`, in place of those in the start file."""
    solvent: str | None = None
    """A molecule, such as `"W"`, that fills the empty part of the start file's box until the whole
    has `density`."""
    solvent_gap: NonNegative = USUAL_GAP
    """How far the solvent starts from the file's beads."""

    @model_validator(mode="after")
    def _topology_has_a_start(self) -> Self:
        if self.topology and not isinstance(self.start, Path):
            raise KeyMistake("topology", "goes with a start file; name that as box.start.")
        if self.solvent is not None:
            if not isinstance(self.start, Path):
                raise KeyMistake("solvent", "goes round a start file; name that as box.start.")
            if self.density is None:
                raise KeyMistake("solvent", "needs box.density, up to which it fills the box.")
            try:
                Molecule.parse(self.solvent)
            except InputError as error:
                raise KeyMistake("solvent", str(error)) from None
        return self

    @field_validator("start", mode="before")
    @classmethod
    def _word_or_file(cls, start: Any, info: ValidationInfo) -> Any:
        if not isinstance(start, str):
            raise ValueError(f"should be one of {', '.join(STARTS)}, or the name of a file.")
        if start.lower() in STARTS:
            return start.lower()
        try:
            return beside_the_study(Path(start), info)
        except InputError:
            if start.isalpha():
                hint = suggestion(start, STARTS)
                raise ValueError(f"'{start}' is neither a known start nor a file. {hint}") from None
            raise
