import numpy as np
import pytest

from mesodpd.model.bonded import Angle, Bond
from mesodpd.model.errors import InputError
from mesodpd.param import from_chi, matched
from mesodpd.theory import FloryHuggins


def blend(chi, first, second, **options):
    options.setdefault("slope", "matched")
    return from_chi({("A", "B"): chi}, chain_lengths={"A": first, "B": second}, **options)


@pytest.mark.parametrize(
    ("excess", "dissolved"),
    [(10, 0.0870), (12, 0.0376), (15, 0.01385)],
)
def test_single_beads_get_the_repulsion_at_which_swaps_found_that_gap(excess, dissolved):
    chi = FloryHuggins().chi_from_coexistence(dissolved, 1 - dissolved)
    repulsion = blend(chi, 1, 1).repulsion
    assert repulsion.diagonal().tolist() == [25, 25]
    assert repulsion[0, 1] - 25 == pytest.approx(excess, rel=0.025)


@pytest.mark.parametrize(("length", "slope"), [(6, 0.2604), (8, 0.2542), (10, 0.2510)])
def test_equal_chains_get_the_slope_that_swaps_found(length, slope):
    chi = 3.8 / length
    assert chi / (blend(chi, length, length).repulsion[0, 1] - 25) == pytest.approx(slope, 0.025)


@pytest.mark.parametrize("lengths", [(1, 1), (2, 1), (30, 1), (7, 3), (30, 30), (1000, 1.5)])
def test_the_repulsion_rises_with_chi_without_a_jump_in_either_order(lengths):
    chis = FloryHuggins(lengths).critical_chi * np.linspace(-1, 6, 141)
    excesses = [matched.excess_repulsion(chi, lengths) for chi in chis]
    rises = np.diff(excesses) / np.diff(chis)
    assert rises.min() > 1.5
    assert rises.max() < 3 * np.median(rises)
    assert matched.excess_repulsion(chis[60], lengths[::-1]) == pytest.approx(excesses[60])


def test_only_the_longer_chain_is_stiffened_and_energies_follow_kT():
    model = blend(1.5, 4, 1)
    assert model.repulsion.diagonal() == pytest.approx([25 * np.exp(0.3), 25])
    assert not model.warnings
    hot = blend(1.5, 4, 1, kT=2, bond=Bond(8))
    assert hot.repulsion == pytest.approx(2 * model.repulsion)
    assert not hot.warnings


def test_more_of_the_bulkier_chain_needs_less_repulsion():
    gap = FloryHuggins((10, 1)).binodal(1.3)
    middle = (gap.lean + gap.rich) / 2
    less, same, more = (
        blend(1.3, 10, 1, fractions={"A": share, "B": 1 - share}).repulsion[0, 1]
        for share in (0.2, middle, 0.6)
    )
    assert less > same > more
    assert same == pytest.approx(blend(1.3, 10, 1).repulsion[0, 1])


@pytest.mark.parametrize(
    ("lengths", "options", "said"),
    [
        ((60, 1), {}, "chains of 60 beads"),
        ((4, 1), {"bond": Bond(100, 0.7)}, "other bonds or angles"),
        ((4, 1), {"angle": Angle(5)}, "other bonds or angles"),
        ((4, 4), {"copolymers": "AB"}, "several types (A, B)"),
        ((4, 1), {"density": 5}, "carried to 5 and 15 kT"),
        ((2, 1), {}, "only 1.03 times the critical χ"),
    ],
)
def test_it_says_where_it_was_not_built(lengths, options, said):
    (warning,) = blend(1.5, *lengths, **options).warnings
    assert said in warning


def test_another_density_follows_the_published_slopes():
    usual, dense = (blend(3, 1, 1, density=density).repulsion for density in (3, 5))
    assert (usual[0, 1] - 25) / (dense[0, 1] - 15) == pytest.approx(0.687 / 0.2921, rel=0.03)


@pytest.mark.parametrize(
    ("chi", "lengths", "said"),
    [(0.543, (4, 6), "stays mixed"), (2.1, (1, 1), "stay mixed"), (0.35, (10, 10), "into about")],
)
def test_the_default_slope_says_where_it_misses(chi, lengths, said):
    (warning,) = blend(chi, *lengths, slope="binodal").warnings
    assert said in warning
    assert 'slope = "matched"' in warning


@pytest.mark.parametrize(("chi", "lengths"), [(3, (1, 1)), (1, (10, 10)), (0.3, (4, 6))])
def test_the_default_slope_is_silent_where_it_is_right(chi, lengths):
    assert not blend(chi, *lengths, slope="binodal").warnings


def test_fractions_are_checked():
    with pytest.raises(InputError, match="add up to 1"):
        blend(1, 4, 1, fractions={"A": 30, "B": 70})
