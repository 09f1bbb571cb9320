import math
import sys

import numpy as np
import pytest
from thermo import unifac as reference

from mesodpd import InputError
from mesodpd.model.measurements import Solid
from mesodpd.param import Anchor, unifac_chi
from mesodpd.param.unifac import Unifac, groups
from mesodpd.theory import FloryHuggins
from mesodpd.theory.varying_chi import VaryingChi

NITROBENZENE = "O=[N+]([O-])c1ccccc1"


@pytest.mark.parametrize(
    ("table", "parameters", "version"),
    [
        ("dortmund", "DOUFIP2016", 1),
        ("dortmund-2.0", "DOUF2IP", 1),
        ("original", "UFIP", 0),
        ("original-2.0", "UF2IP", 0),
    ],
)
def test_activity_coefficients_are_thermos(table, parameters, version):
    x = [0.2, 0.3, 0.1, 0.4]
    expected = reference.UNIFAC.from_subgroups(
        T=320,
        xs=x,
        chemgroups=[{1: 1, 2: 1, 14: 1}, {16: 1}, {1: 1, 2: 1, 21: 1}, {9: 5, 11: 1}],
        subgroups=reference.DOUFSG if version else reference.UFSG,
        interaction_data=getattr(reference, parameters),
        version=version,
    ).gammas()
    model = Unifac.of(["CCO", "O", "CCOC(C)=O", "Cc1ccccc1"], table=table)
    assert np.exp(model.ln_gamma(x, 320)) == pytest.approx(expected, rel=1e-10)


def test_hexane_and_methanol_are_near_their_measured_values():
    # Brouwer, Kersten, Bargeman and Schuur's compilation (2021): 3.30 and 4.51.
    found = unifac_chi("CCCCCC", "CO", temperature=298.15)
    assert found.ln_gamma == pytest.approx((3.30, 4.51), abs=0.35)
    assert found.reference_volume == pytest.approx((131.6 + 40.7) / 2, abs=0.2)
    swapped = unifac_chi("methanol", "n-hexane", "25 degC")
    assert swapped.ln_gamma[::-1] == pytest.approx(found.ln_gamma)
    assert swapped.chi.value == pytest.approx(found.chi.value)
    assert swapped.binodal().lean == pytest.approx(1 - found.binodal().rich)
    assert found.expected_error.kind == "hydrogen-bonding" and not found.warnings


@pytest.mark.parametrize(
    "pair", [("CCCCCC", "CO"), ("O", "C" * 16), ("PS", "CCCCCC"), ("PS", "PI"), ("O", "CCCCO")]
)
def test_the_binodal_has_equal_activities_and_the_lowest_free_energy(pair):
    found = unifac_chi(
        *pair, 280, repeat_units=[300 if len(s) == 2 and "P" in s else None for s in pair]
    )
    model, u = found.binary.model, np.array(found.binodal("volume").log_odds)
    ends = 1 / (1 + np.exp(np.column_stack([-u, u])))
    lean, rich = model.ln_activities(ends, 280)
    assert lean == pytest.approx(rich, abs=2e-4) and u[1] - u[0] > 1
    phi = np.linspace(0.001, 0.999, 500)
    everywhere = np.column_stack([phi, 1 - phi])
    assert (model.free_energy(everywhere, 280) > everywhere @ (lean / model.volumes) - 1e-8).all()


def test_a_chi_that_does_not_vary_is_flory_huggins():
    plain, varying = FloryHuggins((1, 7)), VaryingChi((1, 7), lambda phi: 0.3 + 0 * phi)
    assert varying.critical_chi == pytest.approx(plain.critical_chi - 0.3)
    assert varying.critical_fraction == pytest.approx(plain.critical_fraction, abs=1e-4)
    assert varying.binodal(1.0).log_odds == pytest.approx(plain.binodal(1.3).log_odds)


def test_of_two_gaps_the_wider_is_reported():
    two = VaryingChi((1, 1), lambda phi: 2.5 * (2 * phi - 1) ** 2 + 0.2 * phi)
    gap = two.binodal(1.5)
    assert two.spinodal_chi(0.1) < 1.5 < two.spinodal_chi(0.5) and gap.lean > 0.5
    slope = (two.free_energy(gap.rich, 1.5) - two.free_energy(gap.lean, 1.5)) / (
        gap.rich - gap.lean
    )
    for phi in np.linspace(0.001, 0.999, 200):
        tangent = two.free_energy(gap.lean, 1.5) + slope * (phi - gap.lean)
        assert two.free_energy(phi, 1.5) > tangent - 1e-9


def test_a_repeat_unit_has_the_same_groups_wherever_it_is_cut():
    cuts = [unifac_chi(unit, "c1ccccc1") for unit in ("*COC*", "*CCO*", "PEO")]
    assert [found.binary.model.groups[0] for found in cuts] == 3 * [{"CH2": 1, "CH2O": 1}]
    double = unifac_chi("*CCOCCO*", "c1ccccc1", repeat_units=[7, None])
    assert double.chi.value == pytest.approx(cuts[0].chi.value)


def test_a_solvents_chi_is_per_solvent_molecule_in_either_order():
    good, poor = unifac_chi("PS", "toluene"), unifac_chi("hexane", "PS")
    assert good.chi.value < 0.5 < poor.chi.value
    assert poor.reference_volume == pytest.approx(131.6, abs=0.2)
    assert unifac_chi("PS", "hexane").chi == poor.chi
    assert unifac_chi("PE", "CCCCCCCC").chi.value == pytest.approx(0.34)
    assert "100 repeat units" in good.warnings[0]


def test_the_activities_obey_gibbs_and_duhem_with_a_polymer():
    model = Unifac.of(["O", "CC(C)=O", "PMMA"], [None, None, 50])
    x, step = np.array([0.3, 0.69, 0.01]), 1e-6 * np.array([1, -0.9, -0.1])
    change = model.ln_gamma(x + step, 300) - model.ln_gamma(x - step, 300)
    assert abs(x @ change) < 1e-6 * (x @ abs(change))


def test_a_wild_entry_of_the_older_table_is_avoided():
    assert unifac_chi("C1CCCCC1", "c1ccncc1", table="dortmund").ln_gamma[0] < -50
    assert 1 < unifac_chi("C1CCCCC1", "c1ccncc1").ln_gamma[0] < 2.5


def test_each_kind_of_anchor_is_met():
    def anchored(first="CCCCCC", second=NITROBENZENE, at=280, **point):
        return unifac_chi(first, second, at, anchor=Anchor(**point))

    critical = anchored(critical_temperature="292.27 K")
    assert critical.critical_points[0].level == pytest.approx(292.27, abs=0.01)
    assert critical.at(291.9).binodal() and critical.at(292.6).binodal() is None
    assert anchored(solubility=0.2, temperature=280).binodal().lean == pytest.approx(0.2)
    assert anchored(solubility=0.9, temperature=280).binodal().rich == pytest.approx(0.9)
    assert anchored(ln_gamma=2.0, temperature=280).ln_gamma[0] == pytest.approx(2.0)
    assert anchored("PS", "C1CCCCC1", chi=0.9, temperature=280).chi.value == pytest.approx(0.9)
    by_mass = anchored("CCCCO", "O", solubility=0.074, basis="mass", temperature=280)
    assert by_mass.binodal().lean == pytest.approx(
        0.074 / 74.12 / (0.074 / 74.12 + 0.926 / 18.015), 1e-3
    )
    assert by_mass.binodal("mass").lean == pytest.approx(0.074)
    solid = anchored("c1ccc2ccccc2c1", "CCCCCC", solubility=0.12, solid=Solid("", 353.4, 19000))
    activity = math.log(0.12) + solid.binary.model.ln_gamma([0.12, 0.88], 280)[0]
    assert activity == pytest.approx(-19000 / 8.314463 * (1 / 280 - 1 / 353.4))
    assert "describes this pair badly" in anchored("CCCCCC", "CCCCCCC", ln_gamma=3).warnings[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: unifac_chi("CC[Sn](CC)(CC)CC", "CCCCCC"), "no group for Sn"),
        (lambda: unifac_chi("C", "CCCCCC"), "no group for C in C"),
        (lambda: unifac_chi("O", "FC(F)(F)C(F)(F)F", table="dortmund"), "between the groups"),
        (lambda: unifac_chi("[Na+].[Cl-]", "O"), "salt"),
        (lambda: unifac_chi("*CC", "O"), "two ends"),
        (lambda: unifac_chi("no such thing", "O"), "known name"),
        (lambda: unifac_chi("CO", "O", 25), "100 to 1000 K"),
        (lambda: unifac_chi("CO", "O", repeat_units=[5, None]), "no polymer"),
        (lambda: unifac_chi("CO", "O", table="dortmond"), "dortmund"),
        (lambda: Anchor(ln_gamma=1, solubility=0.1), "one measurement"),
        (lambda: Anchor(solubility=7.4), "between 0 and 1"),
        (lambda: Anchor(ln_gamma=math.nan), "within"),
        (
            lambda: unifac_chi("CO", "CCCCCC", anchor=Anchor(lower_critical_temperature=300)),
            "cannot have a lower",
        ),
    ],
)
def test_what_cannot_be_answered_is_refused_by_name(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_without_the_extra_one_line_says_what_to_install(monkeypatch):
    groups._patterns.cache_clear()
    monkeypatch.setitem(sys.modules, "ugropy", None)
    with pytest.raises(InputError, match=r"^UNIFAC needs .*mesodpd\[thermo\]'.$"):
        unifac_chi("CO", "O")
