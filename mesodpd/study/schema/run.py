"""The keys of `[run]`: how beads move, for how long, and what is recorded."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from mesodpd.model.dynamics import (
    Axis,
    Barostat,
    BodyForce,
    Coupling,
    Dynamics,
    Hold,
    Stretching,
    Swaps,
    Walls,
    periodic_poiseuille,
)
from mesodpd.model.errors import InputError
from mesodpd.model.selection import Selection
from mesodpd.model.wall_potential import WallForm, WallPotential
from mesodpd.study.core.keys import (
    AnyCase,
    Count,
    DataFile,
    Fraction,
    KeyMistake,
    Keys,
    NonNegative,
    Number,
    OffIfFalse,
    Positive,
    Whole,
)
from mesodpd.study.schema.reactions import BondingKeys, BreakingKeys, RetypingKeys
from mesodpd.study.schema.source import dotted_entries

MOST_STAGES = 1_000
MOST_INCREMENTS = 100_000
MOST_THREADS = 1_024
PRODUCTION_ONLY = ("stretch", "bonding", "breaking", "retyping")
"""Keys that hold in an earlier stage only if that stage sets them."""


def _table_if_true(value: Any) -> Any:
    return {} if value is True else None if value is False else value


def _swap_table(value: Any) -> Any:
    return {"molecules": value} if isinstance(value, list) else _table_if_true(value)


def _groups(value: Any) -> Any:
    if isinstance(value, list) and value and all(isinstance(name, str) for name in value):
        return [{"types": value}]
    return [] if value is False else value


def _rules(value: Any) -> Any:
    return [value] if isinstance(value, Mapping) else [] if value is False else value


def _group(value: Any) -> Any:
    return {"types": value} if isinstance(value, list) else value


def _dotted(table: Any) -> Any:
    return dotted_entries(table) if isinstance(table, Mapping) else table


class WallPotentialKeys(Keys):
    """A plain potential in the distance h from a wall, shifted to zero at its cutoff."""

    strength: Number | dict[str, Number]
    """ε, for all beads or as `strength.A`; types that are left out feel nothing."""
    form: Annotated[WallForm, AnyCase] = "soft"
    """`soft`: F = ε (1 − h/cutoff). `lj93`: U = ε (2/15 (σ/h)⁹ − (σ/h)³). `lj126`:
    U = 4ε ((σ/h)¹² − (σ/h)⁶)."""
    cutoff: Positive = 1.0
    """Its range."""
    sigma: Positive | None = None
    """σ, for the last two forms."""


class WallKeys(Keys):
    """Flat walls at the bottom and the top of the box. Without a potential they are no-slip."""

    affinity: dict[str, Number] = Field(default_factory=dict)
    """By bead type, how much less the walls repel it than its own fluid does: `affinity.A = 5`."""
    upper_affinity: dict[str, Number] | None = None
    """The upper wall's own affinities, where the two differ."""
    potential: WallPotentialKeys | None = None
    """A plain potential without friction, in place of the affinities."""
    upper_potential: WallPotentialKeys | None = None
    """The upper wall's own potential, where the two differ."""

    @property
    def walls(self) -> Walls:
        """These keys as the engine takes them."""
        lower, upper = (
            None if keys is None else WallPotential(**keys.model_dump())
            for keys in (self.potential, self.upper_potential)
        )
        return Walls(self.affinity, self.upper_affinity, lower, upper)


class GroupKeys(Keys):
    """The beads that meet every condition given."""

    types: tuple[str, ...] | None = None
    """Their bead types; by default any."""
    ids: tuple[Whole, ...] | None = None
    """Their numbers, counted from 0; by default any."""
    x: tuple[Fraction, Fraction] = (0.0, 1.0)
    """Where they lie along x, in fractions of the box."""
    y: tuple[Fraction, Fraction] = (0.0, 1.0)
    """The same along y."""
    z: tuple[Fraction, Fraction] = (0.0, 1.0)
    """The same along z."""


class BodyForceKeys(GroupKeys):
    """A constant force on each bead that meets every condition given, while it does."""

    force: tuple[Number, Number, Number]
    """The force on each bead."""


class FrozenKeys(GroupKeys):
    """The beads that meet every condition when the group is first used, however they move later."""

    molecules: tuple[Whole, ...] | None = None
    """Their molecules' numbers, counted from 0; by default any."""

    @property
    def hold(self) -> Hold:
        """These keys as the engine takes them."""
        return Hold(Selection(self.types, self.molecules, self.ids, self.x, self.y, self.z))


class RestraintKeys(FrozenKeys):
    """Springs that tie beads to where they are when the restraint begins."""

    k: NonNegative
    """The spring constant, in U = k/2 (r − r₀)²."""
    axes: str = "xyz"
    """The axes along which the springs pull."""

    @property
    def hold(self) -> Hold:
        """These keys as the engine takes them."""
        return Hold(super().hold.selection, self.k, self.axes)


class SwapKeys(Keys):
    """Semi-grand identity swaps between two kinds of molecule of equal shape."""

    molecules: tuple[str, str] | None = None
    """The two kinds, in the molecule notation; by default the study's two."""
    potential: Number = 0.0
    """μ(second) − μ(first), for a molecule."""
    every: Count = Swaps.every
    """Steps between sweeps."""
    share: Annotated[Positive, Field(le=1)] = Swaps.share
    """The chance that a sweep tries any one molecule."""


class StretchKeys(Keys):
    """Stretching along one axis. The other two keep the volume or, with `pressure`, that."""

    rate: Number
    """d ln L/dt; a negative rate compresses."""
    axis: Annotated[Axis, AnyCase] = "x"
    """The axis."""


class StageKeys(Keys):
    """A stretch of the run. Its changes hold for this stage only."""

    steps: Whole
    """Its length."""
    name: str = ""
    """A label for whoever reads the study."""
    set: Annotated[dict[str, Any], BeforeValidator(_dotted)] = Field(default_factory=dict)
    """Keys to hold at other values: `{ "run.kT" = 2 }`. `false` turns an optional one off."""
    ramp: Annotated[dict[str, Any], BeforeValidator(_dotted)] = Field(default_factory=dict)
    """Keys to change linearly: `{ "interactions.repulsion.A.B" = [25, 40] }`. A single value
    ramps from there to the study's own."""
    increments: Annotated[Count, Field(le=MOST_INCREMENTS)] = 100
    """The number of values that a ramp takes, its two ends included."""
    redraw: NonNegative | None = None
    """Draws new velocities at this kT as the stage begins."""


class RunKeys(Keys):
    """The run: any `push_off`, any `stages`, `equilibrate` and `steps`. The last is production."""

    dt: Positive = Dynamics.dt
    """The time step."""
    kT: NonNegative = Dynamics.kT
    """The thermostat's temperature."""
    lambda_: Fraction = Field(default=Dynamics.lambda_, alias="lambda")
    """Groot and Warren's velocity prediction; 0.5 is plain velocity Verlet."""
    seed: Whole | None = None
    """Fixes the start and the noise. Without it one is drawn, and kept with the output."""
    precision: Annotated[Annotated[Number, Field(ge=0.0005, le=0.1)] | None, OffIfFalse] = None
    """Goes on until the coexisting phases have settled and no fraction has a larger standard error,
    from 0.0005 to 0.1. The box, the start, dt and the steps are then chosen; any `equilibrate` and
    `steps` are the least."""
    most_steps: Annotated[Count, Field(ge=100)] | None = None
    """The cap on a run to a precision, in each box that it tries; by default 10¹⁰ over the number
    of beads."""
    push_off: Whole = 0
    """Steps before all others in which no bead moves over 0.05, so that overlaps in the start part
    gently. Shear, the barostat and swaps wait until after them."""
    largest_move: Annotated[Positive | None, OffIfFalse] = None
    """No bead moves further in a step. It is for a stage that is a push-off of your own."""
    equilibrate: Whole = 0
    """Steps before production."""
    steps: Whole | None = None
    """Steps of production, which gives the frames and averages. By default the last stage is
    production or, without stages, 10,000 steps are."""
    stages: Annotated[tuple[StageKeys, ...], Field(max_length=MOST_STAGES)] = ()
    """Earlier stages, as for annealing."""
    frames: Count = 10
    """Frames to write, evenly spaced, the last being the final state."""
    every: Count | None = None
    """Steps between frames, in place of `frames`."""
    velocities: bool = False
    """Whether frames hold velocities."""
    sample_every: Count = Dynamics.sample_every
    """Steps between samples of temperature, pressure and energy."""
    checkpoint_every: Count | None = None
    """Steps between checkpoints; by default one every two minutes."""
    threads: Annotated[Count, Field(le=MOST_THREADS)] = 1
    """Threads in each rank. They change no result."""
    rescale_every: Annotated[Count | None, OffIfFalse] = None
    """Steps between rescalings of all velocities to kT, for runs with `friction = 0`."""
    pressure: Annotated[Positive | None, OffIfFalse] = None
    """Holds the pressure at this value, rather than the volume."""
    pressure_coupling: Annotated[Coupling, AnyCase] = "isotropic"
    """`isotropic` keeps the box's shape and `z` its area; `anisotropic` frees each axis, and
    `semi-isotropic` frees z and the area, as for a membrane without tension."""
    pressure_relaxation_time: Positive = Barostat.relaxation_time
    """How fast the volume follows the pressure."""
    tension: Number = 0.0
    """Holds (P_zz − (P_xx + P_yy)/2) L_z at this value, with `pressure` and the coupling
    `semi-isotropic`."""
    stretch: Annotated[StretchKeys | None, OffIfFalse] = None
    """Stretches the box in production, for a stress-strain curve: `stretch.rate = 0.001`."""
    walls: Annotated[WallKeys | None, BeforeValidator(_table_if_true)] = None
    """Walls that bound z: `true`, or a table."""
    shear_rate: Number = 0.0
    """Lees-Edwards shear, dv_x/dz. Gives the viscosity."""
    poiseuille: Number = 0.0
    """Periodic Poiseuille flow: this force on each bead along +x in the lower half of the box,
    and along −x in the upper half. Gives the viscosity."""
    body_forces: tuple[BodyForceKeys, ...] = ()
    """Constant forces, by type or region."""
    frozen: Annotated[tuple[FrozenKeys, ...], BeforeValidator(_groups)] = ()
    """Beads that stand still: their types, as in `["wall"]`, or tables."""
    restraints: Annotated[tuple[RestraintKeys, ...], BeforeValidator(_groups)] = ()
    """Springs that tie groups of beads to their places."""
    forces_on: dict[str, Annotated[FrozenKeys, BeforeValidator(_group)]] = Field(
        default_factory=dict
    )
    """Groups on which the force of all other beads is sampled, by name: `forces_on.probe = ["P"]`,
    or a table with the keys of `frozen`."""
    bonding: Annotated[tuple[BondingKeys, ...], BeforeValidator(_rules)] = ()
    """Bonds that form in production: a table, or a list of them. Gives the gel point."""
    breaking: Annotated[tuple[BreakingKeys, ...], BeforeValidator(_rules)] = ()
    """Bonds that break in production."""
    retyping: Annotated[tuple[RetypingKeys, ...], BeforeValidator(_rules)] = ()
    """Beads that change their type in a region in production, as a solvent that evaporates."""
    swaps: Annotated[SwapKeys | None, BeforeValidator(_swap_table)] = None
    """Identity swaps: `true`, the two molecules as in `["A", "B"]`, or a table."""
    profile_every: Count | None = None
    """Steps between profiles along z; by default 100 with walls or flow, and none without."""
    profile_width: Positive = Dynamics.profile_width
    """The greatest thickness of a profile's layers."""
    script_output: Annotated[DataFile | None, OffIfFalse] = None
    """The log and dumps of a [LAMMPS script](lammps.md), as `mesodpd import` lists them."""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.every is not None and "frames" in self.model_fields_set:
            raise KeyMistake("every", "give either frames or every, not both.")
        for key in PRODUCTION_ONLY:
            if getattr(self, key) and self.precision:
                raise KeyMistake(key, "never settles, so it cannot be run to a precision.")
        if self.push_off and self.precision:
            raise KeyMistake("push_off", "a run to a precision plans its own stages; remove one.")
        if self.most_steps and not self.precision:
            raise KeyMistake(
                "most_steps", "caps a run to a precision; add precision, or remove it."
            )
        least = self.equilibrate + max(self.steps or 0, 2 * (self.every or 0), 1)
        if self.most_steps and self.most_steps < least:
            raise KeyMistake("most_steps", "leaves no room for the steps and frames; raise it.")
        return self

    def dynamics(self, molecules: Sequence[str]) -> Dynamics:
        """These keys as the engine takes them; `molecules` are the kinds to swap by default."""
        forces = [BodyForce(**keys.model_dump()) for keys in self.body_forces]
        rules: list[BondingKeys | BreakingKeys | RetypingKeys] = [
            *self.bonding,
            *self.breaking,
            *self.retyping,
        ]
        barostat = None
        if self.pressure is not None:
            barostat = Barostat(
                self.pressure, self.pressure_coupling, self.pressure_relaxation_time, self.tension
            )
        return Dynamics(
            dt=self.dt,
            kT=self.kT,
            lambda_=self.lambda_,
            sample_every=self.sample_every,
            rescale_every=self.rescale_every,
            barostat=barostat,
            walls=None if self.walls is None else self.walls.walls,
            shear_rate=self.shear_rate,
            body_forces=(
                *forces,
                *(periodic_poiseuille(self.poiseuille) if self.poiseuille else ()),
            ),
            swaps=None if self.swaps is None else _swaps(self.swaps, molecules),
            profile_every=self.profile_every,
            profile_width=self.profile_width,
            holds=[keys.hold for keys in (*self.frozen, *self.restraints)],
            forces_on={name: keys.hold.selection for name, keys in self.forces_on.items()},
            largest_move=self.largest_move,
            stretch=Stretching(self.stretch.rate, self.stretch.axis) if self.stretch else None,
            reactions=[keys.rule for keys in rules],
        )


def _swaps(keys: SwapKeys, molecules: Sequence[str]) -> Swaps:
    if keys.molecules is None and len(molecules) != 2:
        raise InputError('run.swaps: name the two kinds of molecule, as in swaps = ["A", "B"].')
    return Swaps(keys.molecules or molecules, keys.potential, keys.every, keys.share)
