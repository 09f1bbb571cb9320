"""Every kind of reported error, against the scatter of its value over seeds.

Scatter over the root-mean-square error must lie between 0.7 and 1.4, or the error must be marked
as unreliable. Quantities that symmetry makes alike are pooled, since the ratio of one is itself
uncertain by 18 % over this many seeds.
"""

from collections import defaultdict

import numpy as np
import pytest

import mesodpd as dpd
from mesodpd import analysis
from mesodpd.model.estimate import Estimate
from tests.validation.error_runs import run_of

SEEDS = range(1, 17)
WITHIN, MOSTLY = (0.7, 1.4), 0.75
# These miss the range, as docs/validation/index.md says. Any other miss fails.
KNOWN_MISSES = {
    "pressure, with domains",
    "energy density, with domains",
    "energy density",
    "bond length",
    "slab, beads at 1.2 times critical: density",
}


def each(curve, bins):
    return list(map(Estimate, curve.values[bins], curve.errors[bins]))


def phases(label, result):
    return {
        f"{label}: fraction": [phase.fractions["A"] for phase in result.phases],
        f"{label}: density": [phase.density for phase in result.phases],
    }


def thermodynamics(run):
    runs = [run(name).thermo for name in ("pure", "mixture-3", "mixture-5")]
    structured = [
        run(n).thermo for n in ("slab", "weak-slab", "chain-slab", "micelles", "lamellae")
    ]
    return {
        "kT": [thermo.kT for thermo in runs],
        "pressure": [thermo.pressure for thermo in runs],
        "energy density": [thermo.energy_density for thermo in runs],
        "pressure tensor": [x for row, xs in enumerate(runs[0].pressure_tensor) for x in xs[row:]],
        "pressure, with domains": [thermo.pressure for thermo in structured],
        "energy density, with domains": [thermo.energy_density for thermo in structured],
        "density under a barostat": [run(name).thermo.density for name in ("melt", "bilayer")],
    }


def coexistence(run):
    found = {}
    beads, chains = run("slab"), run("chain-slab")
    for label, frames in {
        "beads, 2,000 steps": beads.frames[:10],
        "beads": beads.frames[4::5],
        "beads at 1.2 times critical": run("weak-slab").frames,
        "chains": chains.frames,
    }.items():
        slab = analysis.slab_profile(frames, pure_start=True)
        found |= phases(f"Gelb-Müller, {label}", analysis.gelb_muller(frames, pure_start=True))
        found |= phases(f"slab, {label}", slab)
        found[f"slab, {label}: width"] = [slab.width]
    found["χ from coexistence"] = [
        analysis.chi_from_coexistence([p.fractions["A"] for p in slab.phases], (4, 4)).chi
    ]
    found["tension"] = [slab.interfacial_tension(one.thermo) for one in (beads, chains)]
    return found


def bilayer(run):
    frames, thermo, _ = run("bilayer")
    return {
        "tension under the anisotropic barostat": [
            analysis.slab_profile(frames).interfacial_tension(thermo)
        ],
        "normal stresses under it": [thermo.pressure_tensor[axis][axis] for axis in range(3)],
    }


def molecules(run):
    kinds = analysis.chain_statistics(run("melt").frames).kinds
    micelles = analysis.aggregates(run("micelles").frames, "T")
    mixture, melt = run("mixture-3").frames, run("melt").frames
    return {
        "gyration radius": [kind.gyration_radius for kind in kinds],
        "end-to-end distance": [kind.end_to_end for kind in kinds],
        "bond length": [kind.bond_length_squared for kind in kinds],
        "diffusion of beads": [analysis.diffusion(mixture, t).coefficient for t in "AB"],
        "diffusion of chains": [
            analysis.diffusion(melt, t, molecules=True).coefficient for t in "AB"
        ],
        "aggregation number": [micelles.mean_number, micelles.weight_mean_number],
        "aggregates in the box": [micelles.count],
        "free fraction": [micelles.free_fraction],
    }


def structure(run):
    mixtures = [run(f"mixture-{excess}").frames for excess in (3, 5)]
    factors = [analysis.structure_factor(frames) for frames in mixtures]
    limits = [factor.concentration_at_zero() for factor in factors]
    return {
        "g(r)": each(analysis.radial_distribution(mixtures[0]).pair("A", "B"), slice(20, None, 10)),
        "S(k)": each(factors[0].pair("A", "A"), slice(8)),
        "1/S(0)": [limit.inverse for limit in limits],
        "χ from the structure factor": [analysis.chi_from_structure(f).chi for f in mixtures],
    }


def chi(run):
    model = dpd.Model([[25, 30], [30, 25]], types="AB")
    inserted = analysis.chi_from_insertion(run("pure").frames, model)
    levels = (9, 9.5, 10.5)
    swaps = [analysis.swap_coexistence(run(f"swaps-{x}").thermo, symmetric=True) for x in levels]
    return {
        "χ from insertion": [inserted.chi],
        "excess chemical potential": list(inserted.potentials.values()),
        "fraction under swaps": [found.fractions[0] for found in swaps],
        "moment ratio under swaps": [found.moment_ratio for found in swaps],
        "critical point": [analysis.critical_point(levels, [s.fractions for s in swaps]).level],
    }


def flow(run):
    shear, periodic, channel = (
        analysis.viscosity(run(name).thermo, run(name).dynamics)
        for name in ("shear", "periodic", "channel")
    )
    return {
        "viscosity under shear": [shear.viscosity],
        "viscosity in Poiseuille flow": [periodic.viscosity, channel.viscosity],
        "slip length": [channel.slip_length],
        "density profile": channel.profiles.density["type 0"][::2],
        "velocity profile": channel.profiles.velocity["x"][::2],
    }


def morphology(run):
    return {
        "period": [analysis.classify(run("lamellae").frames).period],
        "coarsening exponent": [analysis.coarsening(run("quench").frames).exponent],
    }


def ratio_and_marked(by_seed):
    """Scatter over error, pooled over a row's quantities, and the share of errors marked."""
    values, errors, reliable = np.moveaxis(
        [[(x.value, x.error, x.reliable) for x in row] for row in by_seed], -1, 0
    )
    squares = np.nanvar(values, axis=0, ddof=1) / np.nanmean(errors**2, axis=0)
    return np.sqrt(squares.mean()), np.mean((reliable == 0) | np.isnan(errors))


@pytest.mark.parametrize(
    "measure", [thermodynamics, coexistence, bilayer, molecules, structure, chi, flow, morphology]
)
def test_errors_match_the_scatter_or_are_marked(measure, kept_runs):
    rows, failed = defaultdict(list), []
    for seed in SEEDS:
        for name, found in measure(lambda name, seed=seed: run_of(name, seed, kept_runs)).items():
            rows[name].append(found)
    for name, by_seed in rows.items():
        ratio, marked = ratio_and_marked(by_seed)
        print(f"\n| {name} | {ratio:.2f} | {marked:.0%} |", end="")
        if not (WITHIN[0] <= ratio <= WITHIN[1] or marked >= MOSTLY):
            failed.append(name)
    assert set(failed) <= KNOWN_MISSES
    if failed:
        pytest.xfail(f"outside the range: {'; '.join(failed)}")
