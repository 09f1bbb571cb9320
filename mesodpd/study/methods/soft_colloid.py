"""`method = "soft-colloid"`: one particle for each chain of a binary blend."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from mesodpd.model.errors import InputError
from mesodpd.model.interactions import STANDARD_FRICTION, Model
from mesodpd.model.pairs import pair_matrix
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.keys import (
    AnyCase,
    Count,
    InUnits,
    KeyMistake,
    NonNegative,
    Number,
    Positive,
    about_key,
    pair_values,
)
from mesodpd.study.core.records import Entry
from mesodpd.study.core.units import Units
from mesodpd.study.methods.base import Method
from mesodpd.study.methods.chi import LawKeys
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.start import plan_start, start_file

if TYPE_CHECKING:
    from mesodpd.param.soft_colloid.blend import Blend
    from mesodpd.param.soft_colloid.potentials import SoftColloids

MCCARTY = (
    "J. McCarty, I. Y. Lyubimov and M. G. Guenza, Effective Soft-Core Potentials and Mesoscopic "
    "Simulations of Binary Polymer Mixtures, arXiv:1004.0277."
)
# The potentials are about 1 kT high and a radius wide, so steps can be long. Bins of a quarter
# radius hold enough pairs even at r = 0, and nothing in S(k) lies past k = 4.
_STEP = 0.1
_STEP_WITHOUT_FRICTION = 0.05
_FRICTION_TIMES_STEP = 0.05  # keeps kT within about a percent
_RUN = {"equilibrate": 1_000, "steps": 5_000, "frames": 250}
_STRUCTURE = {"width": 0.25, "k_max": 4.0}
_FRACTION_TOLERANCE = 0.01

Radius = Annotated[Positive, InUnits("angstrom")]


@dataclass(frozen=True, kw_only=True)
class SoftColloidEntry(Entry):
    """The theory's S_φφ(0). `fields` has χ and what the cutoff costs."""

    concentration_at_zero: float


@dataclass(frozen=True, kw_only=True)
class SoftColloidResult(AnalysisResult):
    """What the theory behind the potentials predicts."""

    soft_colloid: SoftColloidEntry

    def describe(self, units: Units) -> Iterator[str]:
        """The theory's concentration fluctuations."""
        yield f"Theory gives S_φφ(0) = {self.soft_colloid.concentration_at_zero:.4g}."


class SoftColloidMethod(Method):
    """Guenza's HNC potentials between the centres of chains A and B. Lengths are in R_AB."""

    uses_temperature: ClassVar[bool] = True
    result_types = (SoftColloidResult,)

    blend: str | None = None
    """One of the paper's blends, such as `"hhPP/PE"`, for the next four keys."""
    sites: tuple[Positive, Positive] | None = None
    """The sites in a chain of A and in one of B."""
    gyration_radii: tuple[Radius, Radius] | None = None
    """The radius of gyration of each, as in `["12.32 angstrom", "16.51 angstrom"]`."""
    site_density: Annotated[Positive, InUnits("angstrom^-3")] | None = None
    """Sites of both kinds per volume, as in `"0.0332 / angstrom^3"`."""
    fraction: Number | None = None
    """A's share of the sites; by default the blend's, or 0.5."""
    chi: Number | LawKeys | None = None
    """χ per site, or χ(T) as `{ A = 0.027, B = -11.4 }`. By default 0 or, with a named `blend`
    and a temperature, the published χ(T)."""
    chi_over_spinodal: Number | None = None
    """χ/χ_s, in place of `chi`; below 1."""
    sites_per_monomer: Positive | None = None
    """Divides a χ that is given per monomer."""
    route: Annotated[Literal["debye", "corrected-debye", "pade"], AnyCase] = "debye"
    """The form factor of the chains."""
    repair: (
        Annotated[Literal["eigenvalues", "direct-correlation", "determinant", "none"], AnyCase]
        | None
    ) = None
    """How to mend S(k) at low k; by default `eigenvalues` with `pade`, and otherwise `none`."""
    cutoff: Positive | None = None
    """In R_AB; by default the shortest that keeps h(r) within 0.002 and S_φφ(0) within 3 %."""
    taper: NonNegative = 0.5
    """The last stretch of the cutoff, over which the forces fade out; 0 cuts them off."""
    particles: Annotated[Count, Field(ge=2)] | None = None
    """The number of chains, in place of `box.size`; by default 5,324."""

    @model_validator(mode="after")
    def _describes_a_blend(self) -> Self:
        for key in ("sites", "gyration_radii", "site_density"):
            if self.blend is None and getattr(self, key) is None:
                raise KeyMistake(key, 'is missing; add it, or name a blend, as blend = "hhPP/PE".')
        return self

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The potentials, and the box and run that suit them."""
        from mesodpd.param.soft_colloid.potentials import PARTICLES, soft_colloids

        with about_key("interactions"):
            blend = self._blend(inputs)
        box, particles = self._box(inputs, blend), self.particles or PARTICLES
        with about_key("interactions"):
            keys = self.model_dump(include={"route", "repair", "cutoff", "taper"})
            colloids = soft_colloids(blend, particles=particles, box=box, **keys)
        model = _at_temperature(self._with_thermostat(colloids.model), inputs.kT)
        model = model.replace(warnings=(*model.warnings, *_mismatches(colloids, inputs)))
        shares = colloids.molecules.items()
        defaults = {
            "molecules": [{"beads": name, "fraction": share} for name, share in shares],
            "box": {"size": colloids.box.lengths.tolist(), "start": "lattice"},
            "run": _run_defaults(inputs, model),
            "analysis": {"structure": _STRUCTURE},
        }
        return Parametrization(model, defaults, _findings(colloids), details=colloids)

    def _blend(self, inputs: MethodInput) -> "Blend":
        from mesodpd.param.soft_colloid.blend import Blend
        from mesodpd.theory.chi_law import ChiLaw

        keys = self.model_dump(include={"sites", "fraction", "chi_over_spinodal"})
        keys |= {"temperature": inputs.temperature, "sites_per_monomer": self.sites_per_monomer}
        keys["gyration_radii"] = self.gyration_radii and [f"{r} Å" for r in self.gyration_radii]
        keys["site_density"] = self.site_density and f"{self.site_density} angstrom^-3"
        keys["chi"] = self.chi
        if isinstance(law := self.chi, LawKeys):
            keys["chi"] = ChiLaw(law.a, law.b, law.c) if law.b or law.c else law.a
        given = {key: value for key, value in keys.items() if value is not None}
        return Blend(**given) if self.blend is None else Blend.preset(self.blend, **given)

    def _with_thermostat(self, model: Model) -> Model:
        """A friction of the user's own has the usual range, and a range its fitting friction."""
        from mesodpd.param.soft_colloid.potentials import FRICTION_TIMES_VOLUME

        if self.friction is None and self.thermostat_cutoff is None:
            return model
        reach = self.thermostat_cutoff or min(model.cutoff, 1.0)
        friction: Any = self.friction
        if friction is None:
            friction = FRICTION_TIMES_VOLUME / max(reach, 1) ** 3
        elif isinstance(friction, dict):
            friction = pair_values(friction, "interactions.friction")
        with about_key("interactions"):
            friction = pair_matrix("friction", friction, model.types, STANDARD_FRICTION)
            return model.replace(friction=friction, thermostat_cutoff=reach)

    def _box(self, inputs: MethodInput, blend: "Blend") -> Any:
        """The edges that the study itself fixes, which bound the cutoff."""
        study, file = inputs.study, start_file(inputs.study)
        size: Any = file.box.lengths if file else study.box.size
        density = inputs.density or blend.density
        if size is None and study.molecules:
            filled = study.box.model_copy(update={"density": density})
            start = plan_start(study.model_copy(update={"box": filled}))
            size = start and start.box.lengths
        if size is not None and self.particles:
            raise InputError("interactions.particles: the box already has a size; keep one.")
        return size


def _at_temperature(model: Model, kT: float) -> Model:
    """The potentials are multiples of kT, whatever value that has in the run."""
    if kT == 0:
        raise InputError("run.kT: soft-colloid potentials are multiples of kT; leave it at 1.")
    if kT == 1 or model.table is None:
        return model
    energy = model.scales.energy and model.scales.energy / kT
    table = replace(model.table, forces=kT * model.table.forces)
    return model.replace(table=table, scales=replace(model.scales, energy=energy))


def _run_defaults(inputs: MethodInput, model: Model) -> dict[str, Any]:
    run, friction = inputs.study.run, float(model.friction.max())
    step = min(_STEP, _FRICTION_TIMES_STEP / friction) if friction else _STEP_WITHOUT_FRICTION
    defaults: dict[str, Any] = {**_RUN, "dt": step / max(run.kT, 1) ** 0.5}
    if run.every is not None:
        del defaults["frames"]
    elif run.steps is not None:
        defaults["frames"] = max(min(_RUN["frames"], run.steps // 10), 1)
    return defaults


def _mismatches(colloids: "SoftColloids", inputs: MethodInput) -> Iterator[str]:
    if any(len(kind.molecule) > 1 for kind in inputs.species):
        raise InputError(
            "molecules: a soft colloid stands for a whole chain, so each molecule is the single "
            "bead A or B. Leave [[molecules]] out, and give the lengths as interactions.sites."
        )
    wanted, found = colloids.molecules["A"], inputs.bead_fractions.get("A", 0)
    if inputs.species and abs(found - wanted) > _FRACTION_TOLERANCE:
        yield (
            f"A makes up {found:.3g} of the particles, but the potentials hold for {wanted:.3g}. "
            "Leave [[molecules]] out, and set interactions.fraction."
        )


def _findings(colloids: "SoftColloids") -> AnalysisResult:
    blend, theory = colloids.blend, colloids.concentration_at_zero
    summary = {
        "chi": blend.chi,
        "chi_spinodal": blend.chi_s,
        "cutoff_cost": str(colloids.cost),
        "cutoff_costs": {
            name: [round(getattr(cost, name), 5) for cost in colloids.costs]
            for name in asdict(colloids.cost)
        },
    }
    caption = f"The potentials by the {colloids.route} route. {colloids.cost}"
    return SoftColloidResult(
        soft_colloid=SoftColloidEntry(summary, concentration_at_zero=theory),
        fields={
            "potential_at_zero": colloids.potential_at_zero,
            "cutoff": colloids.cutoff,
        },
        columns={
            "χ/χ_s": blend.chi / blend.chi_s,
            "cutoff": colloids.cutoff,
            "S_φφ(0) theory": theory,
        },
        figures=[Plot("potentials", caption, colloids.plot)],
        papers=[MCCARTY],
    )
