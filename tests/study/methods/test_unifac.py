import numpy as np
import pytest

from mesodpd import InputError
from mesodpd.model.composition import converted
from mesodpd.param import unifac_chi
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.schema.source import load_study


def point(substances, molecules=None, **keys):
    study = {
        "temperature": "290 K",
        "interactions": {"method": "unifac", "substances": substances, **keys},
        "box": {"size": [8, 8, 16]},
    }
    (found,) = resolve_points(load_study(study | ({"molecules": molecules} if molecules else {})))
    return found


def expected_fractions(found):
    """Mole fractions of the first substance in the phases that the mapping expects."""
    answer = found.parametrization
    molecules = np.array(
        [
            [phase[b] / one.beads for b, one in answer.constituents.items()]
            for phase in answer.expected_phases
        ]
    )
    return sorted(molecules[:, 0] / molecules.sum(axis=1))


def test_a_pair_is_mapped_to_unifacs_own_binodal():
    found, gap = point({"H": "hexane", "M": "CO"}), unifac_chi("hexane", "CO", 290).binodal()
    assert expected_fractions(found) == pytest.approx([gap.lean, gap.rich], abs=0.01)
    assert any("CAS 110-54-3" in step.equation for step in found.model.derivation)


def test_an_anchor_and_an_amount_are_met():
    anchor = {"solubility": 0.3, "temperature": "290 K"}
    substances = {"H": {"smiles": "CCCCCC", "fraction": 0.6}, "M": "CO"}
    found = point(substances, anchor=anchor, basis="mass")
    assert expected_fractions(found)[0] == pytest.approx(0.3, abs=0.01)
    parts = list(found.parametrization.constituents.values())
    molecules = [kind.fraction / one.beads for kind, one in zip(found.species, parts, strict=True)]
    assert converted(molecules, "mole", "mass", parts)[0] == pytest.approx(0.6, abs=0.002)


def test_a_pair_that_mixes_expects_one_phase():
    assert len(point({"W": "water", "A": "acetone"}).parametrization.expected_phases) == 1


def test_three_substances_get_chi_that_give_unifacs_tie_line():
    from mesodpd.study.methods.slopes import chi_per_bead, solution_of

    found = point({"W": "water", "A": {"name": "acetone", "fraction": 0.2}, "T": "toluene"})
    overall = [kind.fraction for kind in found.species]
    own = solution_of(found.species, chi_per_bead(found.model)).phases(overall).fractions
    wanted = found.parametrization.solution.phases(overall).fractions
    assert len(wanted) == 2 and own == pytest.approx(wanted, abs=0.03)


def test_repeat_units_can_be_pieces_of_a_copolymer():
    found = point({"S": "PS", "I": "PI"}, [{"beads": "S*5 I*5"}], bead_volume="500 cm^3/mol")
    steps = {step.name: step.value for step in found.model.derivation}
    assert steps["χ S-I"] == pytest.approx(unifac_chi("PS", "PI", 290).per(500).value)
    assert any("two polymers" in text for text in found.model.warnings)


def test_a_surfactant_is_warned_of():
    found = point({"S": "CCCCCCCCOCCOCCOCCOCCO", "W": "O"})
    assert any("is a surfactant" in text for text in found.model.warnings)


@pytest.mark.parametrize(
    ("substances", "keys", "message"),
    [
        ({"P": "PEO", "T": "toluene"}, {}, "substances.P: poly.* needs its length"),
        ({"A": {"smiles": "CO", "repeat_units": 4}, "B": "O"}, {}, "no polymer"),
        ({"A": "CC[Sn](C)(C)C", "B": "O"}, {}, "no group for Sn"),
        ({"A": "CO", "B": "O"}, {"anchor": {"ln_gamma": 1}}, "anchor: needs the measurement's"),
        ({"A": "CO", "B": "O", "C": "CCO"}, {"anchor": {"chi": 1}}, "for two substances"),
    ],
)
def test_mistakes_are_named(substances, keys, message):
    with pytest.raises(InputError, match=message):
        point(substances, **keys)


def test_a_substance_in_short_takes_further_keys_from_a_sweep():
    study = {
        "temperature": "290 K",
        "interactions": {"method": "unifac", "substances": {"H": "hexane", "M": "CO"}},
        "box": {"size": [8, 8, 16]},
        "sweep": {"interactions.substances.H.fraction": [0.4, 0.8]},
    }
    low, high = resolve_points(load_study(study))
    for found, share in ((low, 0.4), (high, 0.8)):
        parts = list(found.parametrization.constituents.values())
        moles = [kind.fraction / one.beads for kind, one in zip(found.species, parts, strict=True)]
        assert converted(moles, "mole", "volume", parts)[0] == pytest.approx(share, abs=0.002)


def test_a_long_polymer_among_two_solvents_becomes_a_short_chain():
    polymer = {"name": "PS", "molar_mass": "20 kg/mol", "fraction": 0.15}
    found = point({"P": polymer, "T": "toluene", "M": "methanol"})
    assert max(len(kind.molecule) for kind in found.species) <= 30
    assert not any("cannot have" in text for text in found.model.warnings)
