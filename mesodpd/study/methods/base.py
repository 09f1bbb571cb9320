"""What a method must provide to give a study its interactions."""

from abc import abstractmethod
from typing import ClassVar

from mesodpd.study.core.analysis_result import AnalysisResult
from mesodpd.study.plan.parametrization import MethodInput, Parametrization
from mesodpd.study.results.sweep import Sweep
from mesodpd.study.schema.plugins import MethodKeys


class Method(MethodKeys):
    """A way of getting interactions. Its fields are its keys under `[interactions]`."""

    result_types: ClassVar[tuple[type[AnalysisResult], ...]] = ()
    """The subclasses of `AnalysisResult` that it hands back, which the report lets speak."""

    @abstractmethod
    def parametrize(self, inputs: MethodInput) -> Parametrization:
        """The interactions of one state point.

        Every process that needs them calls this, so it must always give the same answer, and
        keep slow work in `inputs.cache`. The common keys are applied to its model afterwards.
        """

    @classmethod
    def summarize(cls, sweep: Sweep) -> AnalysisResult:
        """Results and figures that take the whole sweep, such as a_ij(T)."""
        return AnalysisResult()
