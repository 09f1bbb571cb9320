"""How beads move: the integrator's settings, and what acts on the box from outside."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from mesodpd.model.errors import (
    InputError,
    require_count,
    require_finite,
    require_positive,
    suggestion,
)
from mesodpd.model.limits import require_at_most
from mesodpd.model.reactions import MOST_REACTIONS, Reaction
from mesodpd.model.selection import Selection
from mesodpd.model.wall_potential import WallPotential

Coupling: TypeAlias = Literal["isotropic", "z", "semi-isotropic", "anisotropic"]
Axis: TypeAlias = Literal["x", "y", "z"]
MOST_MEASURED_GROUPS = 100
_MOST_STRAIN_IN_A_STEP = 0.01


@dataclass(frozen=True)
class Barostat:
    """Constant pressure by stochastic cell rescaling.

    Attributes:
        coupling: "isotropic" keeps the box's shape, "z" its area; "anisotropic" frees each axis,
            and "semi-isotropic" frees z and the area.
        relaxation_time: how fast the volume follows, in reduced time.
        tension: (P_zz − (P_xx + P_yy)/2) L_z, which "semi-isotropic" holds. It is the sum over
            all interfaces or membranes in the box.
    """

    pressure: float
    coupling: Coupling = "isotropic"
    relaxation_time: float = 2.0
    tension: float = 0.0

    def __post_init__(self) -> None:
        require_positive("pressure", self.pressure)
        require_positive("The barostat's relaxation_time", self.relaxation_time)
        if self.coupling not in get_args(Coupling):
            hint = suggestion(str(self.coupling), get_args(Coupling))
            raise InputError(f"There is no pressure coupling {self.coupling!r}. {hint}")
        if require_finite("tension", self.tension) and self.coupling != "semi-isotropic":
            raise InputError('A tension needs the pressure coupling "semi-isotropic".')


@dataclass(frozen=True)
class Stretching:
    """The box grows along an `axis` as exp(rate × time), and shrinks if the rate is negative.

    The other two axes keep the volume, or follow a barostat if there is one.
    """

    rate: float
    axis: Axis = "x"

    def __post_init__(self) -> None:
        if require_finite("The rate of stretching", self.rate) == 0:
            raise InputError("The rate of stretching cannot be 0; leave the stretching out.")
        if self.axis not in get_args(Axis):
            raise InputError(f"The axis of stretching is x, y or z, not {self.axis!r}.")


@dataclass(frozen=True)
class Walls:
    """Flat no-slip walls at z = 0 and at the top of the box.

    A wall repels each type as that type's own fluid would, less its `affinity`: with a like
    repulsion of 25, an affinity of 5 acts as a repulsion of 20, and −15 as one of 40.
    `upper_affinity` gives the upper wall affinities of its own.

    A `potential` takes the place of all that, on both walls unless there is an `upper_potential`.
    Such walls have no friction. A bead that still reaches one bounces back.
    """

    affinity: Mapping[str, float] = field(default_factory=dict)
    upper_affinity: Mapping[str, float] | None = None
    potential: WallPotential | None = None
    upper_potential: WallPotential | None = None

    def __post_init__(self) -> None:
        for name, value in [*self.affinity.items(), *(self.upper_affinity or {}).items()]:
            require_finite(f"The wall's affinity for {name}", value)
        if self.upper_potential and not self.potential:
            raise InputError("Walls with an upper_potential need a potential for the lower one.")
        if self.potential and (self.affinity or self.upper_affinity):
            raise InputError("Walls have either a potential or affinities, not both.")
        if not all(isinstance(each, WallPotential) for each in self.potentials):
            raise InputError("A wall's potential is a WallPotential, such as WallPotential(50).")

    @property
    def potentials(self) -> tuple[WallPotential, ...]:
        """That of the lower wall and that of the upper one, or none."""
        return (self.potential, self.upper_potential or self.potential) if self.potential else ()


@dataclass(frozen=True)
class BodyForce:
    """A constant force on each bead of some `types` and `ids` (default: all) in a region.

    The region is a range along each axis, in fractions of the box.
    """

    force: Sequence[float]
    types: Sequence[str] | None = None
    x: Sequence[float] = (0.0, 1.0)
    y: Sequence[float] = (0.0, 1.0)
    z: Sequence[float] = (0.0, 1.0)
    ids: Sequence[int] | None = None

    def __post_init__(self) -> None:
        force = tuple(require_finite("A body force", part) for part in self.force)
        if len(force) != 3:
            raise InputError(f"A body force has three components, not {len(force)}.")
        object.__setattr__(self, "force", force)
        checked = Selection(self.types, None, self.ids, self.x, self.y, self.z)
        for name in ("types", "ids", "x", "y", "z"):
            object.__setattr__(self, name, getattr(checked, name))


@dataclass(frozen=True)
class Hold:
    """A keyword's form of `Restraint(k, selection, axes)`, or without k of `Frozen(selection)`."""

    selection: Selection
    k: float | None = None
    axes: str = "xyz"

    def __post_init__(self) -> None:
        if not isinstance(self.selection, Selection):
            raise InputError(f"A Hold needs a Selection, not {self.selection!r}.")
        if self.k is not None:
            require_spring(self.k, self.axes)
        elif self.axes != "xyz":
            raise InputError("Beads are frozen along all axes; give a k to restrain some.")


def require_spring(k: float, axes: str) -> None:
    """Refuse what makes no restraint."""
    require_positive("A restraint's k", k, or_zero=True)
    if not axes or set(axes) - set("xyz"):
        raise InputError(f"A restraint's axes are some of 'xyz', not {axes!r}.")


def periodic_poiseuille(force: float) -> tuple[BodyForce, BodyForce]:
    """Push the lower half of the box along +x and the upper half along −x."""
    return BodyForce((force, 0, 0), z=(0, 0.5)), BodyForce((-force, 0, 0), z=(0.5, 1))


@dataclass(frozen=True)
class Swaps:
    """Semi-grand identity swaps between two kinds of molecule of equal shape.

    Attributes:
        molecules: the two kinds in the molecule notation, such as ("A*4", "B*4").
        potential: μ(second) − μ(first) for a molecule, in the units of kT's value.
        every: steps between sweeps.
        share: the chance that a sweep tries any one molecule.
    """

    molecules: Sequence[str]
    potential: float = 0.0
    every: int = 20
    share: float = 0.5

    def __post_init__(self) -> None:
        if isinstance(self.molecules, str) or len(self.molecules) != 2:
            raise InputError(f"Swaps need two kinds of molecule, not {self.molecules!r}.")
        object.__setattr__(self, "molecules", tuple(self.molecules))
        require_finite("The swap potential", self.potential)
        require_count("The steps between swaps", self.every)
        if require_positive("The share of molecules to swap", self.share) > 1:
            raise InputError(f"The share of molecules to swap is at most 1, not {self.share:g}.")


@dataclass(frozen=True)
class Dynamics:
    """Everything about a run but the beads, their interactions and the seed.

    Attributes:
        lambda_: Groot and Warren's velocity prediction; 0.5 is plain velocity Verlet.
        sample_every: steps between thermodynamic samples.
        rescale_every: steps between rescalings of all velocities to kT; None for never.
        shear_rate: Lees-Edwards shear, dv_x/dz.
        profile_every: steps between profiles along z. By default 100 with walls, shear or
            body forces, and never without.
        profile_width: the greatest thickness of a profile's layers.
        holds: groups of beads that are frozen or restrained.
        forces_on: groups by name. The force of the other beads on each is the series force_on_NAME.
        largest_move: no bead moves further in a step. This pushes overlapping beads apart gently,
            and samples no ensemble.
        reactions: rules of the kinds `Bonding`, `Breaking` and `Retyping`, applied in their order.
    """

    dt: float = 0.02
    kT: float = 1.0
    lambda_: float = 0.65
    sample_every: int = 10
    rescale_every: int | None = None
    barostat: Barostat | None = None
    walls: Walls | None = None
    shear_rate: float = 0.0
    body_forces: Sequence[BodyForce] = ()
    swaps: Swaps | None = None
    profile_every: int | None = None
    profile_width: float = 0.5
    holds: Sequence[Hold] = ()
    forces_on: Mapping[str, Selection] = field(default_factory=dict, hash=False)
    largest_move: float | None = None
    stretch: Stretching | None = None
    reactions: Sequence[Reaction] = ()

    def __post_init__(self) -> None:
        require_positive("dt", self.dt)
        require_positive("kT", self.kT, or_zero=True)
        if require_positive("lambda", self.lambda_, or_zero=True) > 1:
            raise InputError(f"lambda lies between 0 and 1, not {self.lambda_:g}.")
        require_count("sample_every", self.sample_every)
        for name in ("rescale_every", "profile_every"):
            if getattr(self, name) is not None:
                require_count(name, getattr(self, name))
        if not isinstance(self.stretch, Stretching | None):
            raise InputError(
                f"stretch is a Stretching, as in Stretching(0.001), not {self.stretch!r}."
            )
        if self.stretch:
            strain = abs(self.stretch.rate) * self.dt
            if strain > _MOST_STRAIN_IN_A_STEP:
                raise InputError(
                    f"The stretching strains the box by {strain:g} in a step, and the limit is "
                    f"{_MOST_STRAIN_IN_A_STEP:g}. Use a lower rate."
                )
        if self.largest_move is not None:
            require_positive("largest_move", self.largest_move)
        require_finite("shear_rate", self.shear_rate)
        require_positive("profile_width", self.profile_width)
        object.__setattr__(self, "body_forces", tuple(self.body_forces))
        object.__setattr__(self, "holds", tuple(self.holds))
        is_list = isinstance(self.reactions, Sequence)
        if not (is_list and all(isinstance(rule, Reaction) for rule in self.reactions)):
            raise InputError("reactions is a list of Bonding, Breaking and Retyping.")
        require_at_most("reactions", len(self.reactions), MOST_REACTIONS)
        object.__setattr__(self, "reactions", tuple(self.reactions))
        object.__setattr__(self, "forces_on", _named_groups(self.forces_on))

    @property
    def has_flow(self) -> bool:
        """Whether anything drives a mean velocity."""
        return self.shear_rate != 0 or bool(self.body_forces)

    @property
    def profile_interval(self) -> int | None:
        """Steps between profiles, with the default applied."""
        return self.profile_every or (100 if self.has_flow or self.walls else None)


def _named_groups(groups: Mapping[str, Selection]) -> dict[str, Selection]:
    if not isinstance(groups, Mapping) or any(type(g) is not Selection for g in groups.values()):
        raise InputError("forces_on gives groups by name, as in {'probe': Selection(types='P')}.")
    require_at_most("groups in forces_on", len(groups), MOST_MEASURED_GROUPS)
    for name in groups:
        if not isinstance(name, str) or not re.fullmatch(r"\w{1,60}", name):
            raise InputError(f"A group's name is up to 60 letters, digits and _, not {name!r}.")
    return dict(groups)
