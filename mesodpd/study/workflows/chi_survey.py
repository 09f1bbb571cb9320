"""All that `mesodpd chi` finds out about some molecules: the sample, the routes and the diagram."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from mesodpd.io.provenance import provenance
from mesodpd.model.errors import InputError, require_positive
from mesodpd.model.units import magnitude
from mesodpd.param.cluster import records
from mesodpd.param.cluster.component import named_molecules
from mesodpd.param.cluster.curve import ChiCurve, chi_curve
from mesodpd.param.cluster.energy_routes import read_liquid_energies
from mesodpd.param.cluster.molecule import as_molecule
from mesodpd.param.cluster.pair_method import ExchangeLaw
from mesodpd.param.cluster.routes import (
    ContactSamples,
    Route,
    cluster_routes,
    liquid_routes,
    solubility_route,
)
from mesodpd.param.cluster.sample import ChiMatrix, ClusterChi, ClusterSample
from mesodpd.param.cluster.sampling import sample_clusters
from mesodpd.param.routes.pair import Pair, Prediction, by_contacts
from mesodpd.param.unifac.activity import ASSUMED_UNITS
from mesodpd.study.core.analysis_result import Attachment, Plot
from mesodpd.study.core.records import Record
from mesodpd.study.workflows.chi_routes import (
    FORMAT,
    Names,
    Question,
    Screening,
    one_each,
    with_unit,
)
from mesodpd.theory.diagram_plot import plot_phase_diagram


@dataclass(frozen=True)
class Binary:
    """What only a pair of components has."""

    routes: Sequence[Route]
    exchange_law: ExchangeLaw
    curve: ChiCurve
    units: Mapping[str, float]
    """The number of repeat units in each polymer."""


@dataclass(frozen=True)
class Survey:
    """The answer. `result` is for the first two components."""

    sample: ClusterSample
    matrix: ChiMatrix
    reference_volume: float | None
    binary: Binary | None
    screening: Screening

    @property
    def result(self) -> ClusterChi:
        return next(iter(self.matrix.pairs.values()))

    @property
    def warnings(self) -> list[str]:
        found = list(self.matrix.warnings)
        if self.binary:
            found += [text for route in self.binary.routes for text in route.warnings]
            found += self.binary.curve.warnings
        return list(dict.fromkeys([*found, *self.screening.warnings]))

    def record(self) -> Record:
        """Everything, for `--json`."""
        pairs = [self._pair_record(result) for result in self.matrix.pairs.values()]
        record = pairs[0] | records.sample_record(self.sample)
        record["chi_matrix"] = {"values": self.matrix.values, "errors": self.matrix.errors}
        record["comparisons"] = self.screening.comparison_records()
        if self.binary is None:
            record["pairs"] = pairs
        else:
            record |= records.curve_record(self.binary.curve)
            record |= {
                "routes": self.binary.routes,
                "exchange_energy_fit": self.binary.exchange_law,
            }
            record["repeat_units"] = self.binary.units
        return record | {"warnings": self.warnings, "format": FORMAT, "provenance": provenance()}

    def files(self) -> list[Plot | Attachment]:
        """The figures, and the sample itself."""
        sample, temperature = self.sample, self.result.temperature
        files: list[Plot | Attachment] = [
            Plot("density-of-states", "g(ε)", sample.plot),
            Plot("energies", f"P(ε) at {temperature:g} K", lambda: sample.plot(None, temperature)),
            Attachment("sample.h5", "the sample, for a study's `sample`", sample.save),
        ]
        if self.binary:
            curve, first = self.binary.curve, sample.components["A"].smiles
            files[:0] = [
                Plot("chi", "χ(T) and its fit", curve.plot),
                Plot(
                    "phase-diagram",
                    "the Flory-Huggins diagram",
                    lambda: plot_phase_diagram([curve.diagram()], component=first),
                ),
            ]
        return files if self.binary else [*self.screening.files(), *files]

    def _pair_record(self, result: ClusterChi) -> Record:
        volume = self.reference_volume or result.reference_volume
        scaled = {"volume": volume, "chi": result.per(volume)}
        return records.pair_record(result) | {"per_reference_volume": scaled}


def survey(question: Question, progress: Callable[[str], None]) -> Survey:
    """Check all of the question, then sample."""
    if question.anchor or question.table:
        raise InputError("--anchor and --table go with --route unifac.")
    temperature = question.kelvin
    molecules = named_molecules(
        [as_molecule(source, conformers=question.conformers) for source in question.molecules]
    )
    volumes, reference = question.given_volumes, question.reference
    polymers = [name for name, molecule in molecules.items() if molecule.is_polymer]
    units = question.given_units or dict.fromkeys(polymers, ASSUMED_UNITS)
    if units and len(molecules) == 2 and not question.molar_masses:
        progress(
            f"the diagram takes chains of {ASSUMED_UNITS} repeat units; --molar-mass sets them"
        )
    from_data = _routes_from_data(question, list(molecules), temperature)
    sample = sample_clusters(molecules, temperature, progress=progress, **question.options)
    sample = sample.with_volumes(volumes)
    binary = contacts = None
    if len(molecules) == 2:
        progress("comparing other routes")
        result = sample.chi()
        threads = question.options.get("threads")
        contacts = ContactSamples.beside(sample, list(molecules.values()), threads)
        routes, pairs = contacts.routes(temperature), contacts.pairs
        size_a, size_b = (
            part.molar_volume * units.get(name, 1) / result.reference_volume
            for name, part in sample.components.items()
        )
        curve = chi_curve(result, sizes=(size_a, size_b))
        law = pairs.fit([point.temperature for point in curve.points])
        binary = Binary([*routes, *from_data(result.reference_volume)], law, curve, units)

    def sampled(names: Names, pair: Pair) -> list[Prediction]:
        routes = contacts.routes if contacts else partial(cluster_routes, sample, pair=names)
        return by_contacts(pair, sample, names, routes)

    screening = Screening.of(question, sampled=sampled)
    return Survey(sample, sample.chi_matrix(), reference, binary, screening)


def _routes_from_data(
    question: Question, names: Sequence[str], temperature: float
) -> Callable[[float], list[Route]]:
    """The routes from the user's own numbers, as a function of the reference volume."""
    if len(names) > 2 and (question.energies or question.solubility_parameters):
        raise InputError("--energies and --solubility compare routes for two components only.")
    liquids = read_liquid_energies(question.energies) if question.energies else None
    deltas = [
        require_positive(
            "--solubility", magnitude(with_unit(text, "MPa^0.5"), "MPa^0.5", "--solubility")
        )
        for text in one_each("--solubility", question.solubility_parameters, names).values()
    ]

    def routes(volume: float) -> list[Route]:
        found = liquid_routes(liquids, volume, temperature) if liquids else []
        return found + (
            [solubility_route(deltas[0], deltas[1], volume, temperature)] if deltas else []
        )

    routes(1.0)  # so that a fault in the numbers shows before the sampling
    return routes
