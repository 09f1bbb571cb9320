"""The keys and the result of `solubility`."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import Field

from mesodpd.model.errors import InputError
from mesodpd.model.measurements import Solid
from mesodpd.study.analyses.base import Analysis
from mesodpd.study.analyses.by_molecule import fractions_of
from mesodpd.study.analyses.solubility_result import SaturatedEntry, SolubilityResult
from mesodpd.study.core.analysis_result import AnalysisResult, Check
from mesodpd.study.core.keys import Number
from mesodpd.study.plan.precision import expected_phases
from mesodpd.study.plan.species import binary_blend
from mesodpd.study.plan.state_point import StatePoint
from mesodpd.study.results.sweep import Sweep

if TYPE_CHECKING:
    from mesodpd.model.frame import Frame

_LONGEST_MOLECULE = 30
_FRAMES_FOR_THE_GAP = 10
_ROUGH = 0.2  # relative error


class SolubilityAnalysis(Analysis):
    """How much of `measured.solid` dissolves, below its melting point. It takes a few seconds of
    further simulations, and needs two kinds of molecule with the same number of beads."""

    result_types: ClassVar = (SolubilityResult,)

    precision: Annotated[Number, Field(ge=0.001, le=1)] = 0.01
    """The error sought in each chemical potential, in kT: the relative one of a low solubility."""

    def check(self, point: StatePoint) -> None:
        """Refuse molecules that cannot be turned into each other."""
        _solid_of(point)
        blend, model = binary_blend(point.species), point.model
        if point.temperature is None or model.repulsion is None or blend is None:
            raise InputError("needs a temperature, repulsions, and one bead type to a substance.")
        springs = {
            (model.bonds.get((t,) * 2, model.bond), model.angles.get((t,) * 3, model.angle))
            for t in blend.types
        }
        whole = all(
            abs((one.beads or 0) / blend.lengths[0] - 1) < 0.01 for one in point.constituents
        )
        if not (blend.has_equal_shapes and whole and len(springs) == 1):
            raise InputError(
                "turns one kind of molecule into the other, so both must be whole molecules with "
                "the same beads and bonds; these have {} and {} beads. ".format(*blend.lengths)
                + "Give each one bead under [[molecules]], or leave the solubility to theory."
            )
        if blend.lengths[0] > _LONGEST_MOLECULE or not model.repulsion.diagonal().all():
            raise InputError(
                f"needs like beads that repel, {_LONGEST_MOLECULE} to a molecule at most."
            )
        if point.box.walls or point.dynamics.shear_rate or point.dynamics.body_forces:
            raise InputError("needs a liquid at rest, without walls.")
        if point.dynamics.holds:
            raise InputError("needs a liquid without frozen or restrained beads.")

    def depends_on(self, point: StatePoint) -> object:
        """The solid, and the names and sizes that its fractions are given with."""
        return [asdict(_solid_of(point)), *map(asdict, point.constituents)]

    def run(self, frames: Sequence["Frame"], point: StatePoint | None) -> AnalysisResult:
        """The run gives the pressure and the gap; the rest is simulated here."""
        from mesodpd.analysis.coexistence.gelb_muller import gelb_muller
        from mesodpd.study.analyses.solubility.liquids import Liquids
        from mesodpd.study.analyses.solubility.saturation import saturate

        if point is None or point.temperature is None:
            raise InputError("A solubility needs the temperature and the solid of a study.")
        solid = _solid_of(point)
        if point.temperature >= solid.melting_point:
            return AnalysisResult()
        index = [one.name for one in point.constituents].index(solid.component)
        solute, solvent = point.species[index].molecule, point.species[1 - index].molecule
        phases = gelb_muller(frames[-_FRAMES_FOR_THE_GAP:]).phases
        shares = sorted(phase.fractions[solute.beads[0]].value for phase in phases)
        if len(shares) == 1:  # The study's own composition may lie outside the gap.
            expected = expected_phases(point.study, point.parametrization)
            shares = sorted(one[solute.beads[0]] / sum(one.values()) for one in expected)
        thermo = point.thermo()
        # Any seed serves, as long as one run always gives the same.
        seed = int(frames[-1].positions[0, 0] * 2**24)
        state = (thermo.pressure.value, frames[-1].density, point.dynamics.kT)
        liquids = Liquids(point.model, solute, solvent, *state, abs(seed), self.precision)
        gap = (shares[0], shares[-1]) if len(shares) > 1 else None
        found = saturate(liquids, solid.log_activity(point.temperature), gap)
        doubts = list(dict.fromkeys(liquids.warnings))
        if not found.error <= _ROUGH * found.value:
            doubts.append(
                f"The solubility, {found}, is rough; lower analysis.solubility.precision."
            )
        fractions = {solute.beads[0]: found, solvent.beads[0]: 1 - found}
        by_kind = [fractions[kind.molecule.beads[0]] for kind in point.species]
        return SolubilityResult(
            solubility=SaturatedEntry(
                solid=solid.component,
                sound=not doubts,
                fractions=fractions,
                **fractions_of(by_kind, point),
            ),
            columns={f"solubility of {solid.component}": found},
            warnings=doubts,
            checks=[Check("solubility", not doubts, " ".join(doubts) or "Well sampled.")],
        )

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """The phase diagram, unless `coexistence` draws it."""
        from mesodpd.study.analyses.binodal import summarize_binodal

        drawn = any("coexistence" in point.analyses for point, _ in sweep.finished())
        return AnalysisResult() if drawn else summarize_binodal(sweep)


def _solid_of(point: StatePoint) -> Solid:
    if point.measurements.solid is None:
        raise InputError("needs measured.solid, with a melting point and a heat of fusion.")
    return point.measurements.solid
