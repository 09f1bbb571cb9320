"""The ensemble against exact results, its symmetries, and the honesty of its errors."""

import math

import numpy as np
import pytest

from mesodpd.examples import blend_screening
from mesodpd.model.errors import InputError
from mesodpd.param.cluster import (
    ClusterSample,
    Molecule,
    chi_curve,
    cluster_chi,
    sample_clusters,
    sample_data,
)
from mesodpd.param.cluster.constants import GAS_CONSTANT
from mesodpd.param.cluster.density_of_states import GROUPS, DensityOfStates, jackknife
from mesodpd.param.cluster.tally import Tallies, Tally, density_of_states

RT = GAS_CONSTANT * 298
SPHERES = {"force_field": "uff", "charges": "none", "threads": 1}
# UFF's distance in Å and depth in kcal/mol
NEON, XENON = (3.243, 0.042), (4.404, 0.332)
ETHANE, ACETONITRILE = Molecule.from_smiles("CC"), Molecule.from_smiles("CC#N")


def close(estimate, expected, slack=0.0):
    return estimate.value == pytest.approx(expected, abs=3.5 * estimate.error + slack)


def half_energy(centre, neighbour):
    r = (centre[0] + neighbour[0]) / 2
    ratio = (math.sqrt(centre[0] * neighbour[0]) / r) ** 6
    return 4.184 * math.sqrt(centre[1] * neighbour[1]) * ratio * (ratio - 2) / 2


@pytest.fixture(scope="module")
def result():
    return cluster_chi(ETHANE, ACETONITRILE, 298, error=0.03, threads=1)


@pytest.mark.parametrize("factor", [1, 2])
def test_gaussian_energies(factor):
    mean, deviation, each = -8.0, 1.1, 4000
    draws = np.random.default_rng(1).normal(mean, deviation, (GROUPS, each))
    tallies = Tallies().plus([Tally.of(row, np.ones(each)) for row in draws], draws.size)
    state = density_of_states(tallies, np.ones(GROUPS), Tallies(), 0).reweighted(298, factor)
    assert close(jackknife(state.free_energy), mean - factor * deviation**2 / (2 * RT))
    assert close(jackknife(state.energy), mean - factor * deviation**2 / RT)
    share = math.exp(-((factor * deviation / RT) ** 2))
    assert state.effective_size / draws.size == pytest.approx(share, rel=0.03)
    error = RT / factor * math.sqrt((1 / share - 1) / draws.size)
    assert jackknife(state.free_energy).error == pytest.approx(error, rel=0.3)


def test_spheres_with_one_attempt():
    found = cluster_chi("[Ne]", "[Xe]", 298, attempts=1, clusters=640, **SPHERES).combinations
    for pair, kinds in {("A", "B"): (NEON, XENON), ("B", "B"): (XENON, XENON)}.items():
        assert found[pair].free_energy.value == pytest.approx(half_energy(*kinds), abs=1e-4)
        assert found[pair].energy.value == pytest.approx(half_energy(*kinds), abs=1e-4)
        assert found[pair].coordination.value == 1


@pytest.mark.parametrize("resampling", [False, True])
def test_spheres_with_two_attempts(resampling):
    options = {"attempts": 2, "clusters": 60_000, "resampling": resampling}
    found = cluster_chi("[Ne]", "[Xe]", 298, **options, **SPHERES).combinations
    for pair, (c, d) in {("A", "B"): (NEON, XENON), ("B", "A"): (XENON, NEON)}.items():
        p, y = (d[0] / (c[0] + d[0])) ** 2, math.exp(-2 * half_energy(c, d) / RT)
        assert bool(found[pair].resampled) == resampling
        assert close(found[pair].coordination, 2 - p)
        assert close(found[pair].free_energy, -RT / 2 * math.log(p * y + (1 - p) * y**2))


def test_equal_spheres_with_twenty_attempts():
    found = cluster_chi("[Ne]", "[Ne]", clusters=150_000, **SPHERES).combinations["A", "A"]
    assert found.coordination.error < 0.003
    assert close(found.coordination, 5.509, slack=0.001)


def test_resampling_keeps_the_ensemble_and_gains_where_reweighting_starves():
    def state(temperature, **options):
        sample = sample_clusters([ACETONITRILE] * 2, temperature, threads=1, **options)
        return sample.chi().combinations["A", "A"]

    plain, steered = (state(600, clusters=70_000, resampling=on) for on in (False, True))
    for name in ("free_energy", "energy"):
        one, other = getattr(plain, name), getattr(steered, name)
        assert one.value == pytest.approx(other.value, abs=3 * math.hypot(one.error, other.error))
    starved, fed = (state(220, clusters=70_000, resampling=on) for on in (False, None))
    assert fed.resampled
    assert fed.effective_size > 5 * starved.effective_size


def test_a_small_limit_is_kept_even_where_reweighting_starves():
    sample = sample_clusters([ACETONITRILE] * 2, 150, most_clusters=12_800, threads=1)
    assert sample.clusters == 12_800


def test_a_molecule_has_no_chi_with_itself():
    found = cluster_chi("CC#N", "N#CC", clusters=640)
    assert (found.chi.value, found.chi_energy.value, found.chi_entropy.value) == (0, 0, 0)


def test_neither_order_nor_threads_change_a_bit(result):
    other = cluster_chi(ACETONITRILE, ETHANE, 298, error=0.03, threads=3)
    assert any(part.resampled for part in other.combinations.values())
    assert (other.chi, other.chi_energy) == (result.chi, result.chi_energy)
    assert other.combinations["A", "B"] == result.combinations["B", "A"]


def test_sampling_goes_on_until_the_error_is_met(result):
    assert result.converged
    assert result.chi.error <= 0.03
    assert result.effective_size >= 1000
    assert "warning" not in repr(result)


def test_errors_match_the_scatter_between_seeds():
    found = [cluster_chi(ETHANE, "C", clusters=640, seed=s, threads=1).chi for s in range(40)]
    ratio = np.std([chi.value for chi in found], ddof=1) / np.mean([chi.error for chi in found])
    assert 1 / 1.4 < ratio < 1.4


def test_an_unconverged_chi_is_never_printed_without_its_warning(result):
    limited = cluster_chi(ETHANE, "C", error=1e-4, most_clusters=10_000, threads=1)
    assert "0.0001 was asked for" in repr(limited)
    cold = result.at(60)
    for shown in (cold, result.sample.chi_matrix(60), chi_curve(result, [50, 60, 298])):
        assert "not converged" in repr(shown)
    assert "effective sample size of" in cold.warnings[0]


def test_the_energy_part_is_the_slope_of_chi(result):
    slope = (result.at(298.1).chi.value - result.at(297.9).chi.value) / 0.2
    assert result.chi_energy.value == pytest.approx(-298 * slope, rel=1e-5)
    assert result.chi.value == pytest.approx(result.chi_energy.value - result.chi_entropy.value)


def test_the_arithmetic_of_akkermans_table_two(result):
    def sharp(energy):
        return DensityOfStates(
            np.array([energy]), np.ones((GROUPS, 1)), np.ones(1), np.ones(GROUPS), 1, 0
        )

    def chi(hh, nn, hn, nh):
        terms = {("A", "A"): hh, ("B", "B"): nn, ("A", "B"): hn, ("B", "A"): nh}
        densities = {pair: sharp(energy) for pair, energy in terms.items()}
        sample = ClusterSample(**vars(result.sample) | {"densities": densities})
        return sample.with_volumes({"A": "0.221 nm^3", "B": "0.177 nm^3"}).chi(298)

    free, energy = chi(-11.0, -19.7, -12.6, -11.6), chi(-12.0, -25.4, -14.0, -12.9)
    assert free.chi.value == pytest.approx(2.62, abs=0.005)
    assert energy.chi_energy.value == pytest.approx(4.24, abs=0.005)
    assert energy.chi.value - free.chi.value == pytest.approx(1.61, abs=0.005)
    assert free.chi_by_volume.value == pytest.approx(3.09, abs=0.005)
    assert free.per("0.398 nm^3").value == pytest.approx(2 * free.chi.value)


def test_the_matrix_of_three_components():
    sample = sample_clusters({"e": ETHANE, "m": "C", "f": "CF"}, clusters=640, threads=1)
    matrix = sample.chi_matrix()
    assert (
        matrix.values[2, 0]
        == matrix.values[0, 2]
        == cluster_chi(ETHANE, "CF", clusters=640).chi.value
    )
    assert not matrix.values.diagonal().any()
    assert matrix.errors[1, 2] == sample.chi(pair=("f", "m")).chi.error
    with pytest.raises(InputError, match="Name two"):
        sample.chi()


def test_the_curve_finds_the_critical_temperature(result):
    critical = result.at(330).chi.value
    curve = chi_curve(result, sizes=(2 / critical, 2 / critical))
    (found,) = curve.critical_temperatures
    assert (found.temperature.value, found.kind) == (pytest.approx(330), "upper")
    shifted = result.at(330 + found.temperature.error).chi
    assert critical - shifted.value == pytest.approx(shifted.error, rel=0.03)
    assert curve.misfit < 0.01
    assert curve.diagram().critical_points[0].level == pytest.approx(330, abs=0.5)


def test_each_plotted_distribution_is_normalised(result):
    from mesodpd.model.plotting import panels

    for ax, temperature in zip(panels(2)[1], (None, 298), strict=True):
        lines = result.sample.plot(ax, temperature).lines
        areas = [line.get_ydata().sum() * np.diff(line.get_xdata())[0] for line in lines]
        assert areas == pytest.approx([1] * 4, abs=0.01)


def test_a_saved_sample_gives_the_same_chi(result, tmp_path, monkeypatch):
    result.sample.save(tmp_path / "s.h5")
    assert ClusterSample.load(tmp_path / "s.h5").chi(310).chi == result.at(310).chi
    monkeypatch.setattr(sample_data, "FORMAT", 0)
    with pytest.raises(InputError, match="Upgrade"):
        ClusterSample.load(tmp_path / "s.h5")


def test_the_cache_serves_the_same_request_and_mends_itself(tmp_path):
    def ask(*molecules, **options):
        lines = []
        found = cluster_chi(
            *molecules, clusters=640, cache=tmp_path, progress=lines.append, **options
        )
        return found.combinations, bool(lines)

    first, sampled = ask("C", "CF")
    assert sampled
    swapped, sampled = ask("FC", "C")
    assert not sampled
    assert swapped["B", "A"] == first["A", "B"]
    (file,) = tmp_path.glob("*.h5")
    file.write_bytes(file.read_bytes()[:5000])
    assert ask("C", "CF") == (first, True)
    assert ask("C", "CF", charges="none")[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": 0.1, "clusters": 1000}, "give one of them"),
        ({"error": 0}, "error must be positive"),
        ({"clusters": 10}, "at least 64"),
        ({"force_field": "mmf94"}, "Did you mean 'mmff94'"),
        ({"forcefield": "uff"}, "Did you mean 'force_field'"),
        ({"radius_scale": 95}, "from 0.7 to 1.5"),
        ({"temperature": -5}, "absolute zero"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        cluster_chi("C", "CF", **options)


def test_the_screening_script_prints_each_blend_with_its_warnings(monkeypatch, capsys):
    monkeypatch.setattr(blend_screening, "UNITS", {"methane": "C", "methanol": "CO"})
    monkeypatch.setattr(blend_screening, "PAPER", {("methane", "methanol"): (1, 2, 3)})
    monkeypatch.setattr(blend_screening, "ERROR", 1.0)
    blend_screening.main()
    _, row, warning = capsys.readouterr().out.splitlines()
    assert row.startswith("methane/methanol")
    assert row.endswith("(1, 2, 3)")
    assert "hydrogen bonds" in warning
