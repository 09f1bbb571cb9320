"""What the program chooses for a run to a precision, before it has seen anything of that run.

These estimates only make a run economical. Whether it was long enough, and its box large enough,
is judged from the run itself.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mesodpd.model.arrays import FloatArray
from mesodpd.model.errors import InputError
from mesodpd.model.interactions import Model
from mesodpd.model.layers import Phases, volume_shares
from mesodpd.study.core.records import Entry
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.stages import Stage
from mesodpd.study.plan.start import Start, fixed_density, plan_start, species_of
from mesodpd.study.schema.study import Study

MOST_WORK = 1e10
"""Bead-steps in one box, unless `run.most_steps` is given: about half an hour of one core."""

_DENSITY = 3.0
_TIME_STEP = 0.04
# What that step can bear, for beads of unit mass.
_REPULSION, _SPRING, _FRICTION = 50.0, 30.0, 4.5

_DIFFUSION = 0.28  # of one bead of the standard fluid, in r_c²/τ
_UNKNOWN_GAP = 0.92
_WIDEST_AT_FIRST = 5.0  # interface, in r_c; a narrower gap may well turn out to be none
_LEAST_EDGE, _EDGE_IN_WIDTHS = 6.0, 2.4
_LEAST_LAYER = {"slab": 7.0, "gelb-muller": 12.0}
_LEAST_SHARE, _NO_SHARE = 0.15, 0.02
_FEWEST_MOLECULES, _MOST_BEADS_FOR_THEM = 20, 100_000
_EQUILIBRATION, _FIRST_LOOK = 3.5, 6.0  # time constants of the slowest diffusion
_PLATEAU_SCATTER = 10.0  # σ² T/τ of a plateau's mean, over the variance of its layer; measured
_LEAST_EQUILIBRATION, _LEAST_PRODUCTION = 40.0, 200.0  # τ
_FEWEST_FRAMES = 8
_FRAMES = {"slab": (36, 300), "gelb-muller": (12, 40)}  # by the first look, and by the end


@dataclass(frozen=True, kw_only=True)
class Ending(Entry):
    """Why a run ended, under the keys that it then had."""

    precision: float
    most_steps: int | None
    error: float
    """The largest of any composition."""
    shortfall: str | None = None
    """What was not reached, and what to do about it."""


@dataclass(frozen=True, kw_only=True)
class Choices(Entry):
    """The box, the start and the lengths that a run to a precision has at present."""

    box: Sequence[float] | None = None
    """None where the study fixes it."""
    phases: Sequence[Mapping[str, float]] = ()
    """The bead densities of the layers at the start; none for pure layers."""
    equilibrate: int
    steps: int
    """Of production, up to the next look at the compositions."""
    every: int
    least_steps: int = 0
    """Of production, below which its errors cannot be trusted."""
    expected_steps: int
    """Of production in the end, for the schedule and the progress bar."""
    doubts: int = 0
    """How many looks in a row have found that the run had not settled."""
    changes: Sequence[str] = ()
    """Each new box, and each new beginning of production, with its reason."""
    ending: Ending | None = None

    @property
    def end(self) -> int:
        """The step of the next look."""
        return self.equilibrate + self.steps

    @property
    def stages(self) -> tuple[Stage, ...]:
        """Equilibration, and production up to the next look."""
        production = Stage("run", self.equilibrate, self.end)
        return (Stage("run.equilibrate", 0, self.equilibrate), production)

    def start(self, study: Study) -> Start:
        """The box and what fills it."""
        box = study.box.model_copy(update={"size": tuple(self.box)} if self.box else {})
        start = plan_start(study.model_copy(update={"box": box}))
        assert start is not None, "either the study or the choices have a box"
        return replace(start, phases=tuple(self.phases) if start.arrangement == "predicted" else ())


def precision_defaults(study: Study, model: Model) -> dict[str, Any]:
    """The keys that `run.precision` fills in, once the study has been found to suit it."""
    run = study.run
    if "coexistence" not in study.analysis:
        raise InputError(
            "run.precision: is that of the compositions of coexisting phases; add "
            'coexistence = "slab" under [analysis], or give run.steps instead.'
        )
    for key in ("stages", "swaps", "walls", "shear_rate", "poiseuille", "body_forces"):
        if getattr(run, key):
            raise InputError(
                f"run.precision: cannot go with run.{key}, since it judges phases that exchange "
                "molecules in a periodic box at rest; give run.steps instead."
            )
    if model.repulsion is None:
        return {"box": {"start": "predicted"}}
    box = {"start": "predicted"} | ({} if fixed_density(study) else {"density": _DENSITY})
    return {"box": box, "run": {"dt": _time_step(model, model.repulsion.max(), run.kT)}}


def predicted_phases(study: Study, answer: Parametrization) -> Phases:
    """The phases that the method expects the study's mixture to have; none unless two or more."""
    return present_phases(study, expected_phases(study, answer))


def expected_phases(study: Study, answer: Parametrization) -> Phases:
    """The method's coexisting phases, whether or not the study's mixture lies between them."""
    phases, theory = answer.expected_phases, answer.mean_field
    overall = _overall(study)
    if phases is None and (solution := answer.solution):
        split = solution.phases([kind.fraction for kind in species_of(study)])
        phases = tuple(dict(zip(solution.names, row, strict=True)) for row in split.fractions)
    if phases is None and theory and len(overall) == 2:
        mixture = theory.mixture(theory.theories[0], study.temperature)
        if binodal := mixture.binodal(theory.chi_at(study.temperature)):
            # Where a bead is a whole molecule, its size is the molecule's.
            sizes = mixture.sizes if theory.basis == "mole" else (1.0, 1.0)
            (other,) = set(overall) - {theory.component}
            phases = tuple(
                {theory.component: share / sizes[0], other: (1 - share) / sizes[1]}
                for share in (binodal.lean, binodal.rich)
            )
    return phases or ()


def present_phases(study: Study, phases: Phases) -> Phases:
    """Those of the phases that the study's mixture holds; none unless two or more."""
    shares = volume_shares(phases, _overall(study)) if phases else np.empty(0)
    present = [phase for phase, share in zip(phases, shares, strict=True) if share > _NO_SHARE]
    # Rounded, so that the last digits of a theory or an analysis cannot change a start.
    rounded = [{name: float(f"{value:.3g}") for name, value in p.items()} for p in present]
    return rounded if len(rounded) > 1 else ()


def first_choices(study: Study, answer: Parametrization) -> Choices:
    """From the method's prediction, or without one from that of a middling gap."""
    phases, model = predicted_phases(study, answer), answer.model
    lengths = [len(kind.molecule) for kind in species_of(study) if kind.fraction]
    gap = max(_gap(phases)[0], 0.1)
    # A fit to simulated slabs of molecules of 1 to 8 beads in single beads, good to about 15 %.
    width = min(1 + 4.2 * (1 - gap) ** 0.7 / gap**1.3, _WIDEST_AT_FIRST) * min(lengths) ** 0.4
    width /= max((study.box.density or 0) * model.cutoff**3 / _DENSITY, 1) ** 0.6
    return choices_for(study, model, phases, box_for(study, model, phases, width * model.cutoff))


def box_for(study: Study, model: Model, phases: Phases, width: float) -> Sequence[float] | None:
    """A box whose thinnest layer has a plateau, between interfaces of this `width`."""
    if has_own_box(study):
        return None
    species, density = [k for k in species_of(study) if k.fraction], study.box.density
    if density is None:
        raise InputError("box.density: is missing; add density = 3.0 under [box].")
    longest = max(len(kind.molecule) for kind in species)
    # The interfaces' tails on a plateau are 0.004 of the gap at 3 widths, and fall as e^(−2h/w).
    tail = 0.004 * _gap(phases)[0] / (0.35 * precision_of(study))
    layer = width * min(max(3 + math.log(max(tail, 1)) / 2, 3.4), 6)
    layer = max(layer, _LEAST_LAYER[_method(study, phases)] * model.cutoff)
    length = layer / max(float(_shares(study, phases).min()), _LEAST_SHARE)
    edge = max(stable_edge(study, width), max(_LEAST_EDGE, 1.3 * longest**0.5) * model.cutoff)
    beads = max(_FEWEST_MOLECULES * len(kind.molecule) / kind.fraction for kind in species)
    edge = max(edge, math.sqrt(min(beads, _MOST_BEADS_FOR_THEM) / density / length))
    if counted := plan_start(study):  # Counts of molecules leave only the shape to choose.
        scale = (counted.box.volume / (edge * edge * length)) ** (1 / 3)
        return [edge * scale, edge * scale, length * scale]
    return [math.ceil(2 * side) / 2 for side in (edge, edge, length)]


def stable_edge(study: Study, width: float) -> float:
    """The edge at which a pair of interfaces costs some 20 kT, so that none forms by chance.

    The tension γ of molecules of N beads is about 2 kT √N over the square of the `width`.
    """
    shortest = min(len(kind.molecule) for kind in species_of(study) if kind.fraction)
    return float(_EDGE_IN_WIDTHS * width / shortest**0.25)


def choices_for(study: Study, model: Model, phases: Phases, box: Sequence[float] | None) -> Choices:
    """The lengths of a run that starts in this box."""
    run, (gap, variance) = study.run, _gap(phases)
    blank = Choices(box=box, phases=phases, equilibrate=0, steps=0, every=1, expected_steps=0)
    start, longest = blank.start(study), max(len(kind.molecule) for kind in species_of(study))
    share = min(float(_shares(study, phases).max()), 1 - _LEAST_SHARE)
    # A layer of thickness h relaxes in h²/(π² D Γ), and Γ falls as the gap closes.
    factor = max(gap**3.2, 0.3)
    diffusion = _DIFFUSION * model.cutoff * factor / longest**0.8
    relaxation = (share * start.box.lengths[2] / math.pi) ** 2 / diffusion / run.dt
    spread = variance * longest**0.5 / (factor * share * start.beads)
    expected = _PLATEAU_SCATTER * relaxation * spread / precision_of(study) ** 2

    most, (fewest_frames, frames) = most_steps(study, start.beads), _FRAMES[_method(study, phases)]
    equilibrate = max(_EQUILIBRATION * relaxation, _LEAST_EQUILIBRATION / run.dt)
    equilibrate = max(min(rounded_up(equilibrate), most // 2), run.equilibrate)
    first = max(_FIRST_LOOK * relaxation, _LEAST_PRODUCTION / run.dt, run.steps or 0)
    first, room = max(first, expected * fewest_frames / frames), most - equilibrate
    every = rounded_up(first / max(fewest_frames, run.frames))
    every = run.every or max(min(every, room // _FEWEST_FRAMES), 1)
    least = math.ceil(max(first / every, _FEWEST_FRAMES)) * every
    steps = min(least, max(room // every, 1) * every)
    expected = min(max(expected, steps), max(room, steps))
    return replace(
        blank,
        equilibrate=equilibrate,
        steps=steps,
        every=every,
        least_steps=least,
        expected_steps=int(expected),
    )


def has_own_box(study: Study) -> bool:
    """Whether the study gives the size of the box, or a start file does."""
    return study.box.size is not None or not isinstance(study.box.start, str)


def precision_of(study: Study) -> float:
    """`run.precision`, of a study that has it."""
    assert study.run.precision is not None
    return study.run.precision


def most_steps(study: Study, beads: int) -> int:
    """The cap on the steps in one box. It leaves room for those that the study asks for."""
    run = study.run
    return run.most_steps or max(rounded_up(MOST_WORK / beads), run.equilibrate + (run.steps or 0))


def rounded_up(steps: float) -> int:
    """To two significant digits."""
    unit = 10 ** max(math.floor(math.log10(max(steps, 1))) - 1, 0)
    return int(max(math.ceil(steps / unit), 1) * unit)


def _time_step(model: Model, repulsion: float, kT: float) -> float:
    """Groot and Warren's 0.04, or less for light, hot, hard, stiff or strongly damped beads."""
    mass, reach = float(model.masses.min()), model.cutoff
    springs = [law.k for law in (model.bond, *model.bonds.values()) if law]
    springs += [4 * law.k for law in (model.angle, *model.angles.values()) if law]
    stiffness = max(
        repulsion / reach / _REPULSION, max(springs, default=0) / _SPRING, kT / reach**2
    )
    rate = max(math.sqrt(stiffness / mass), float(model.friction.max()) / _FRICTION / mass, 1)
    return float(f"{_TIME_STEP / rate:.2g}")


def _method(study: Study, phases: Phases) -> str:
    """That which will measure the phases."""
    return "gelb-muller" if len(phases) > 2 else str(study.value_of("analysis.coexistence.method"))


def _overall(study: Study) -> dict[str, float]:
    return MethodInput(study, species_of(study), None).bead_fractions


def _shares(study: Study, phases: Phases) -> FloatArray:
    """Of the layers in the box. Pure ones are those of the two main kinds of molecule."""
    if phases:
        return volume_shares(phases, _overall(study))
    main = np.sort([kind.fraction for kind in species_of(study) if kind.fraction])[-2:]
    return np.asarray(main / main.sum())


def _gap(phases: Phases) -> tuple[float, float]:
    """The least that two phases differ in their most telling fraction x; the largest x(1 − x)."""
    if not phases:
        return _UNKNOWN_GAP, (1 - _UNKNOWN_GAP**2) / 4
    names = list(dict.fromkeys(name for phase in phases for name in phase))
    densities = np.array([[phase.get(name, 0.0) for name in names] for phase in phases])
    x = densities / densities.sum(axis=1, keepdims=True)
    gaps = np.abs(x[:, None] - x).sum(axis=2)[np.triu_indices(len(x), 1)] / 2
    return min(float(gaps.min()), 1.0), float((x * (1 - x)).max())
