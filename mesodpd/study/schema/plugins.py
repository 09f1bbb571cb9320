"""The methods and analyses that a study can name, and the keys that they all have.

They are known here by name alone, and imported on first use. So they may build on state points and
results, which in turn hold their keys.
"""

from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from pydantic import Field

from mesodpd.model.errors import InputError
from mesodpd.study.core.keys import Keys, NonNegative, Positive
from mesodpd.study.core.registry import Registry
from mesodpd.study.schema.bonded import AngleKeys, BondKeys, DihedralKeys

Plugin = TypeVar("Plugin", bound=type[Keys])


class MethodKeys(Keys):
    """The keys that every method has, besides its own."""

    uses_temperature: ClassVar[bool] = False

    method: str = "direct"
    """Where the pair forces come from."""
    friction: NonNegative | dict[str, dict[str, NonNegative]] | None = None
    """γ, for all pairs or as `friction.A.B`; 4.5 where none is given. 0 conserves energy."""
    thermostat_cutoff: Positive | None = None
    """The range of friction and noise; by default the cutoff, and at most 1 beside a table."""
    weight_exponent: NonNegative | None = None
    """s, for a friction that goes as (1 − r/range)^s; by default 2."""
    transverse_friction: NonNegative | dict[str, dict[str, NonNegative]] | None = None
    """γ of a friction across the line between two beads, for all pairs or as
    `transverse_friction.A.B`; by default none."""
    transverse_exponent: NonNegative | None = None
    """Its s; by default `weight_exponent`."""
    bond: BondKeys | None = None
    """The potential of every bond that `bonds` leaves out; by default `{ k = 4, length = 0 }`."""
    bonds: dict[str, BondKeys] = Field(default_factory=dict)
    """Bond potentials by bead types, as in `bonds.A-B`, or by a start file's bond label."""
    bonded_weights: tuple[NonNegative, NonNegative, NonNegative] | None = None
    """The share of the pair force between beads one, two and three bonds apart; by default
    `[1, 1, 1]`. `[0, 0, 0]` excludes them all, as LAMMPS does unless told otherwise."""
    angle: AngleKeys | None = None
    """The potential of every angle that `angles` leaves out; by default none."""
    angles: dict[str, AngleKeys] = Field(default_factory=dict)
    """Angle potentials by bead types, as in `angles.A-B-A`, or by a start file's angle label."""
    dihedral: DihedralKeys | None = None
    """The potential of every path of three bonds that `dihedrals` leaves out; by default none."""
    dihedrals: dict[str, DihedralKeys] = Field(default_factory=dict)
    """Torsion potentials by bead types, as in `dihedrals.A-B-B-A`."""


class AnalysisKeys(Keys):
    """An entry of `[analysis]`."""

    shorthand: ClassVar[str | None] = None
    """The key that `name = "word"` sets."""


METHODS = Registry(
    MethodKeys,
    "methods",
    {
        "direct": "direct:DirectMethod",
        "chi": "chi:ChiMethod",
        "solubility": "solubility:SolubilityMethod",
        "fit": "fit:FitMethod",
        "unifac": "unifac:UnifacMethod",
        "cluster": "cluster:ClusterMethod",
        "soft-colloid": "soft_colloid:SoftColloidMethod",
        "table": "table:TableMethod",
    },
)
ANALYSES = Registry(
    AnalysisKeys,
    "analyses",
    {
        "coexistence": "coexistence:CoexistenceAnalysis",
        "solubility": "solubility.analysis:SolubilityAnalysis",
        "structure": "structure:StructureAnalysis",
        "morphology": "morphology:MorphologyAnalysis",
        "chi": "chi.analysis:ChiAnalysis",
        "flow": "flow:FlowAnalysis",
        "stress": "stress:StressAnalysis",
        "stress_strain": "mechanics:StressStrainAnalysis",
        "green_kubo": "mechanics:GreenKuboAnalysis",
        "gelation": "gelation:GelationAnalysis",
    },
)


def register(name: str) -> Callable[[Plugin], Plugin]:
    """A class decorator that lets studies name a `Method` or an `Analysis` of your own."""
    if not isinstance(name, str):
        raise InputError('register takes the name that studies will use: @register("my-name").')

    def add(plugin: Plugin) -> Plugin:
        for registry in (METHODS, ANALYSES):
            if isinstance(plugin, type) and issubclass(plugin, registry.base):
                registry.add(name, plugin)
                return plugin
        raise InputError(f"Only a subclass of Method or Analysis can be registered, not {plugin}.")

    return add


def long_form(name: str, value: Any) -> Any:
    """The table of keys that `name = true` or `name = "word"` stands for in `[analysis]`."""
    if isinstance(value, bool):
        return {}
    if name in ANALYSES and not isinstance(value, dict):
        shorthand = ANALYSES[name].shorthand
        return {shorthand: value} if shorthand else value
    return value
