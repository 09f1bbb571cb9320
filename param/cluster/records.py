"""Results as the entries of a JSON file, and the papers behind them."""

from dataclasses import asdict
from typing import Any

from mesodpd.param.cluster.chi_point import ChiPoint
from mesodpd.param.cluster.curve import ChiCurve
from mesodpd.param.cluster.sample import ClusterChi, ClusterSample

AKKERMANS = (
    "R. L. C. Akkermans, Mesoscale model parameters from molecular cluster calculations, "
    "J. Chem. Phys. 128, 244904 (2008)"
)

Record = dict[str, Any]


def sample_record(sample: ClusterSample) -> Record:
    left_out = ("identity", "warnings")
    return {
        "components": {
            name: {key: value for key, value in asdict(part).items() if key not in left_out}
            for name, part in sample.components.items()
        },
        "settings": asdict(sample.settings) | {"seed": sample.seed, "error": sample.error},
        "clusters": sample.clusters,
    }


def chi_record(result: ChiPoint) -> Record:
    return {
        "chi": result.chi,
        "chi_energy": result.chi_energy,
        "chi_entropy": result.chi_entropy,
        "temperature": result.temperature,
        "effective_sample_size": result.effective_size,
        "converged": result.converged,
        "warnings": result.warnings,
    }


def pair_record(result: ClusterChi) -> Record:
    return chi_record(result) | {
        "pair": result.pair,
        "reference_volume": result.reference_volume,
        "chi_by_volume": result.chi_by_volume,
        "expected_error": result.expected_error(),
        "combinations": [
            {"centre": centre, "neighbours": neighbours, **vars(energies)}
            for (centre, neighbours), energies in result.combinations.items()
        ],
    }


def curve_record(curve: ChiCurve) -> Record:
    law, mixture = curve.law, curve.mixture
    return {
        "chi_of_temperature": [chi_record(point) for point in curve.points],
        "fit": {"A": law.a, "B": law.b, "C": law.c, "misfit": curve.misfit},
        "flory_huggins": {
            "sizes": mixture.sizes,
            "critical_chi": mixture.critical_chi,
            "critical_fraction": mixture.critical_fraction,
            "critical_temperatures": curve.critical_temperatures,
        },
    }
