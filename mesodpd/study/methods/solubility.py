"""`method = "solubility"`: repulsions from molar volumes and solubility parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Annotated, ClassVar, Literal, cast

from pydantic import BeforeValidator, Field

from mesodpd.model.errors import InputError
from mesodpd.model.plotting import panels, plain
from mesodpd.model.units import ZERO_CELSIUS
from mesodpd.study.core.analysis_result import AnalysisResult, Plot
from mesodpd.study.core.keys import Fraction, InUnits, Positive
from mesodpd.study.methods.base import Method
from mesodpd.study.methods.substances import (
    Text,
    Values,
    VolumeKeys,
    check_substances,
    other_lengths,
    own_molecules,
    table_if_name,
)
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.plan.species import Species, binary_blend
from mesodpd.study.results.sweep import Sweep
from mesodpd.theory.mean_field import MeanField
from mesodpd.theory.mixtures import FloryHuggins, RegularSolution

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mesodpd.param.solubility.beads import Beads
    from mesodpd.param.solubility.equal_pressure import EqualPressureBeads
    from mesodpd.study.plan.state_point import StatePoint

PAPER = (
    "K. P. Travis, M. Bankhead, K. Good and S. L. Owens, New parametrization method for "
    "dissipative particle dynamics, J. Chem. Phys. 127, 014109 (2007)"
)
_CURVE_POINTS = 200
_DENSITY_TOLERANCE = 0.02


class SubstanceKeys(VolumeKeys):
    """A molar volume and one route to the solubility parameter; or just a name, `A = "hexane"`."""

    solubility_parameter: Values | None = None
    """Hildebrand's δ, as in `"15.4 MPa^0.5"`."""
    hansen: tuple[Values, ...] | None = None
    """Hansen's dispersion, polar and hydrogen-bonding parameters, as a list of three."""
    heat_of_vaporisation: Values | None = None
    """As in `"29.7 kJ/mol"`; gives δ² = (ΔH − RT)/v."""
    heat_capacity_change: Text | None = None
    """C_p(liquid) − C_p(gas), by which a single heat of vaporisation falls with temperature."""
    reference_temperature: Text = "298.15 K"
    """Where that single heat of vaporisation holds."""
    squared_difference: Values | None = None
    """(δ − δ′)², as in `"58.5 J/cm^3"`, where δ′ is the smaller δ of `relative_to`."""
    relative_to: str | None = None
    """The bead type that `squared_difference` is measured from."""
    fraction: Fraction | None = None
    """Its share of the beads, in a study without `[[molecules]]`; by default an equal one."""


class SolubilityMethod(Method):
    """Repulsions from solubility parameters, for any number of substances."""

    uses_temperature: ClassVar[bool] = True

    substances: Annotated[
        dict[str, Annotated[SubstanceKeys, BeforeValidator(table_if_name)]], Field(min_length=1)
    ]
    """The substance of each bead type."""
    mapping: Literal["travis", "equal-pressure"] = "travis"
    """Travis's published repulsions, or those with which each pure liquid keeps its density and the
    gap is regular-solution theory's."""
    cutoff: Annotated[Positive, InUnits("nm")] | None = None
    """r_c; by default (3 v_max/N_A)^(1/3), with the largest bead volume: of the whole sweep for
    Travis's mapping, and of the state point for the other."""
    bead_volume: Annotated[Positive, InUnits("cm^3/mol")] | None = None
    """Cuts every molecule into beads of this volume. With polymers, one is chosen by default."""

    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The repulsions and the density at the study's temperature."""
        kelvin = inputs.kelvin()
        amounts = {bead: keys.fraction for bead, keys in self.substances.items()}
        check_substances(inputs, amounts)
        try:
            beads = self._beads(inputs)
            species, defaults = own_molecules(inputs, amounts, beads)
            fractions = MethodInput(inputs.study, species, None).bead_fractions
            model = beads.model(kelvin, fractions, inputs.kT)
        except InputError as mistake:
            joint = "." if str(mistake).startswith("substances") else ": "
            raise InputError(f"interactions{joint}{mistake}") from None
        doubts = other_lengths(beads.lengths if beads.mapping else {}, species)
        is_cut = beads.mapping or max(beads.lengths.values()) > 1
        answer = Parametrization(
            model.replace(warnings=(*model.warnings, *doubts)),
            defaults=defaults,
            findings=AnalysisResult({"mapping": beads.notations} if is_cut else {}, papers=[PAPER]),
            details=beads,
            mean_field=_mean_field(beads, species),
            constituents={
                bead: beads.constituent(bead, kelvin, length)
                for bead, length in _lengths(species).items()
            },
        )
        if self.mapping == "travis":
            return answer
        from mesodpd.param.gap.mapping import TIME_STEP

        return replace(
            answer,
            defaults={**defaults, "run": {"dt": TIME_STEP / math.sqrt(inputs.kT)}},
            expected_phases=_expected(cast("EqualPressureBeads", beads), species, kelvin),
        )

    def _beads(self, inputs: MethodInput) -> Beads:
        from mesodpd.param.solubility.substance import Substance

        substances = {
            bead: Substance(**keys.model_dump(exclude={"fraction"}))
            for bead, keys in self.substances.items()
        }
        temperatures = (inputs.kelvin(), *inputs.temperatures)
        if self.mapping == "travis":
            from mesodpd.param.solubility.travis import TravisBeads

            return TravisBeads.of(substances, temperatures, self.cutoff, self.bead_volume)
        from mesodpd.param.solubility.equal_pressure import EqualPressureBeads

        uncut = EqualPressureBeads.of(substances, temperatures, self.cutoff, self.bead_volume)
        beads, lengths = uncut.cut(), _lengths(inputs.species)
        if any(length != beads.lengths[bead] for bead, length in lengths.items()):
            # The study's own molecules: as in Travis's mapping, a bead holds the molar volume.
            return replace(uncut.cut({}), simulated=lengths)
        return beads

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """The repulsions against temperature, and where a barostat left their density."""
        points = [
            point
            for point in sweep.points
            if isinstance(point.study.interactions, SolubilityMethod)
        ]
        if len({point.temperature for point in points}) < 2:
            return AnalysisResult(warnings=_density_warnings(sweep))
        caption = "The repulsions a_ij(T); dots mark the state points."
        figure = Plot("repulsions", caption, lambda: _plot_repulsions(points))
        return AnalysisResult(warnings=_density_warnings(sweep), figures=[figure])


def _density_warnings(sweep: Sweep) -> list[str]:
    ratios = [
        result.thermo["density"].value / point.model.density
        for point, result in sweep.finished()
        if point.dynamics.barostat
        and isinstance(point.study.interactions, SolubilityMethod)
        and point.model.density
    ]
    worst = max(ratios, key=lambda ratio: abs(ratio - 1), default=1.0)
    if abs(worst - 1) <= _DENSITY_TOLERANCE:
        return []
    return [
        f"run.pressure takes the density up to {worst - 1:+.0%} from the one that the repulsions "
        "were derived for. Compression lowers the solubility, so this is not the real mixture's "
        "phase diagram; for that, run at constant volume."
    ]


def _lengths(species: Sequence[Species]) -> dict[str, int]:
    """For each bead type, the beads in the most plentiful molecule that has it."""
    rising = sorted(species, key=lambda kind: kind.fraction)
    found = {bead: len(kind.molecule) for kind in rising for bead in kind.molecule.beads}
    return {bead: found[bead] for kind in species for bead in kind.molecule.beads}


def _expected(
    beads: EqualPressureBeads, species: Sequence[Species], kelvin: float
) -> tuple[dict[str, float], ...] | None:
    blend = binary_blend(species)
    if blend is None or (gap := beads.match(*blend.types, kelvin).gap) is None:
        return None
    return tuple(
        {
            b: x * beads.pure_density(b, kelvin)
            for b, x in zip(blend.types, (one, 1 - one), strict=True)
        }
        for one in gap.tolist()
    )


def _mean_field(beads: Beads, species: Sequence[Species]) -> MeanField | None:
    """Theory for two kinds of molecule. Past the data, v and δ keep their last values."""
    chains = [kind.molecule.beads for kind in reversed(species)]
    if len(chains) != 2 or sorted(map(len, map(set, chains))) != [1, 1]:
        return None
    first, second = chains[0][0], chains[1][0]
    lows, highs = zip(beads.liquids[first].span, beads.liquids[second].span, strict=True)

    def held(kelvin: float) -> float:
        return float(min(max(kelvin, *lows), *highs))

    def volumes(kelvin: float) -> tuple[float, float]:
        """Of the two beads, in units of their geometric mean."""
        ratio = math.sqrt(beads.volume(first, held(kelvin)) / beads.volume(second, held(kelvin)))
        return ratio, 1 / ratio

    def sizes(kelvin: float) -> tuple[float, float]:
        return len(chains[0]) * volumes(kelvin)[0], len(chains[1]) * volumes(kelvin)[1]

    def chi(kelvin: float) -> float:
        at = held(kelvin)
        return beads.chi(first, second, at) * at / kelvin

    if all(beads.is_one_molecule(chain[0], len(chain)) for chain in chains):
        return MeanField(first, sizes, chi, (RegularSolution, FloryHuggins), "mole")
    return MeanField(first, sizes, chi)


def _plot_repulsions(points: Sequence[StatePoint]) -> Axes:
    import numpy as np

    ax, beads = panels()[1][0], cast("Beads", points[0].parametrization.details)
    alike = [point for point in points if point.study.interactions == points[0].study.interactions]
    simulated = sorted({point.temperature or 0.0 for point in alike})
    # The equal-pressure mapping solves equations at each temperature.
    between = (
        _CURVE_POINTS
        if cast(SolubilityMethod, points[0].study.interactions).mapping == "travis"
        else 0
    )
    kelvin = np.union1d(np.linspace(simulated[0], simulated[-1], between), simulated)
    for first, second in combinations_with_replacement(points[0].model.types, 2):
        ax.plot(
            kelvin - ZERO_CELSIUS,
            [beads.repulsion(first, second, at) for at in kelvin.tolist()],
            "o-",
            markevery=np.isin(kelvin, simulated).tolist(),
            markersize=4,
            label=plain(f"{first}–{second}"),
        )
    ax.set(xlabel="temperature (°C)", ylabel="repulsion a (kT/r_c)", ylim=(0, None))
    ax.legend(frameon=False)
    return ax
