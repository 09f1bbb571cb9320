import math
import sys
from importlib import resources

import numpy as np
import pytest

from mesodpd.model.errors import InputError
from mesodpd.param import Substance, from_solubility
from mesodpd.param.solubility.by_name import look_up
from mesodpd.param.solubility.substance import liquids_of

TABLE = str(resources.files("mesodpd.examples") / "sni4_sicl4.csv")
TIN_IODIDE = {
    "SiCl4": Substance(
        table=TABLE, heat_of_vaporisation="29.7 kJ/mol", heat_capacity_change="55 J/(mol K)"
    ),
    "SnI4": Substance(table=TABLE, relative_to="SiCl4"),
}
VOLUME = "100 cm^3/mol"


def liquid(delta, volume=100, **more):
    return Substance(
        molar_volume=f"{volume} cm^3/mol", solubility_parameter=f"{delta} MPa^0.5", **more
    )


def derived(model, name):
    return next(step.value for step in model.derivation if step.name == name)


@pytest.mark.parametrize(
    ("celsius", "repulsions", "density"),
    [
        (0, (28.618, 65.067, 110.817), 3.804),
        (88, (20.260, 46.215, 73.588), 3.429),
        (131, (17.910, 39.625, 58.429), 3.201),
        (139.9, (17.513, 36.846, 53.010), 3.150),
    ],
)
def test_tin_iodide_in_silicon_chloride(celsius, repulsions, density):
    model = from_solubility(TIN_IODIDE, f"{celsius} degC", cutoff="0.9362 nm")
    assert model.repulsion[np.triu_indices(2)] == pytest.approx(repulsions, abs=5e-4)
    assert model.density == pytest.approx(density, abs=5e-4)
    assert ["different pressures" in text for text in model.warnings] == [True]


def test_three_liquids_follow_the_equations_in_si_units():
    deltas, volumes, x = np.array([15, 18, 23]), np.array([130, 90, 60]), np.array([0.2, 0.3, 0.5])
    substances = dict(zip("ABC", map(liquid, deltas, volumes), strict=True))
    model = from_solubility(substances, 300, fractions=dict(zip("ABC", x, strict=True)))
    cell = 3 * 130e-6 / 6.02214076e23
    rho, d = 3 * 130 / volumes, np.sqrt(deltas**2 * 1e6 * cell / (1.380649e-23 * 300))
    like = d**2 / (0.1 * rho**2)
    expected = (d[:, None] - d) ** 2 / 0.1 + np.add.outer(rho**2 * like, rho**2 * like)
    assert model.repulsion == pytest.approx(expected / (2 * np.outer(rho, rho)))
    assert model.density == pytest.approx(3 * 130 / (x @ volumes))
    assert model.scales.length == pytest.approx(cell ** (1 / 3))


def test_hansen_parameters_tell_apart_liquids_of_one_total():
    def hansen(*parts):
        return Substance(molar_volume=VOLUME, hansen=[f"{part} MPa^0.5" for part in parts])

    model = from_solubility({"A": hansen(16, 12, 0), "B": hansen(16, 0, 12), "C": liquid(20)}, 300)
    a = model.repulsion
    assert np.diag(a) == pytest.approx(a[0, 2])
    assert a[0, 1] / a[0, 0] == pytest.approx(1 + 288 / 800)
    assert "Only some substances have Hansen" in model.warnings[0]


def test_lists_tables_and_other_units_agree(tmp_path):
    table = tmp_path / "a.csv"
    table.write_text(
        "T [°C];Molar volume [L/mol];Hildebrand [(cal/cm^3)^0.5]\n60;0,12;7\n20;0,1;8\n"
    )
    lists = Substance(
        temperatures=["20 degC", "60 degC"],
        molar_volume=[VOLUME, "120 mL/mol"],
        solubility_parameter=["8 (cal/cm^3)^0.5", "7 (cal/cm^3)^0.5"],
    )
    halfway = from_solubility({"A": liquid(7.5 * math.sqrt(4.184), 110)}, "40 degC").repulsion
    for substance in (lists, Substance(table=table)):
        assert from_solubility({"A": substance}, "40 degC").repulsion == pytest.approx(halfway)


def test_polymers_become_chains_with_the_same_chi_n():
    blend = {
        "P": liquid(18, 100, molar_mass="4 kg/mol", repeat_unit_mass="100 g/mol"),
        "Q": liquid(17, 50, repeat_units=160),
    }
    for bead_volume in (100, 200):
        model = from_solubility(blend, 400, bead_volume=f"{bead_volume} cm^3/mol")
        lengths = [derived(model, f"beads in {name}") for name in "PQ"]
        assert lengths == [4000 / bead_volume, 8000 / bead_volume]
        assert derived(model, "χ P-Q") * lengths[0] == pytest.approx(4000 / (8.314463 * 400))
        a = model.repulsion
        excess = a[0, 1] - (a[0, 0] + a[1, 1]) / 2
        assert 2 * 0.1 * model.density * excess == pytest.approx(derived(model, "χ P-Q"))


def test_hexane_by_name_has_its_handbook_values_and_expands():
    cool, warm = (from_solubility({"A": "hexane"}, f"{t} degC") for t in (25, 60))
    assert derived(cool, "δ of A") == pytest.approx(14.9, abs=0.1)
    assert derived(cool, "molar volume of A") == pytest.approx(131.6, abs=0.3)
    assert derived(warm, "δ of A") < 14.2 and derived(warm, "molar volume of A") > 137
    own = from_solubility({"A": Substance("hexane", solubility_parameter="15.5 MPa^0.5")}, 298.15)
    assert derived(own, "δ of A") == 15.5
    assert "subcooled" in from_solubility({"A": "benzene"}, 260).warnings[0]


def test_a_name_without_the_extra_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "thermo", None)
    with pytest.raises(InputError, match=r"mesodpd\[thermo\]"):
        look_up("octane")


@pytest.mark.parametrize(
    ("substance", "message"),
    [
        (Substance(molar_volume=VOLUME), "needs solubility_parameter"),
        (Substance(solubility_parameter="15 MPa^0.5"), "molar_volume is missing"),
        (Substance(molar_volume="100 g/mol"), "molar_volume has the wrong unit"),
        (Substance(molar_volume=100), "molar_volume needs a unit"),
        (liquid(15, -100), "molar_volume must be positive"),
        (liquid(15, heat_of_vaporisation="30 kJ/mol"), "keep one"),
        (liquid(15, relative_to="B"), "go together"),
        (liquid(15, molar_mass="2 kg/mol"), "repeat_unit_mass"),
        (Substance(molar_volume=VOLUME, hansen=["15 MPa^0.5"]), "three values"),
        (Substance(molar_volume=VOLUME, heat_of_vaporisation="30 J/mol"), "less than RT"),
        (Substance(molar_volume=[VOLUME], temperatures=["1 K", "2 K"]), "1 values"),
        (Substance(table=TABLE), "needs a column 'molar_volume'"),
        ("polystyrene", "the polymer polystyrene .* needs its length"),
        ("methane", "not at 300 K"),
    ],
)
def test_mistakes_are_named(substance, message):
    with pytest.raises(InputError, match=f"substances.A: .*{message}"):
        from_solubility({"A": substance}, 300)


def test_a_table_is_never_extrapolated():
    with pytest.raises(InputError, match=r"from 273.15 to 413.05 K, not at 423.15 K"):
        from_solubility(TIN_IODIDE, "150 degC")


def test_a_heading_may_say_of_whom_and_an_unused_column_is_named(tmp_path):
    table = tmp_path / "liquids.csv"
    table.write_text(
        "T (K),molar volume (cm3/mol),molar volume of B (cm3/mol),C molar volum (cm3/mol)\n"
        "300,100,150,120\n"
    )
    substances = dict.fromkeys("ABC", Substance(table=table, solubility_parameter="15 MPa^0.5"))
    model = from_solubility(substances, 300)
    assert [derived(model, f"molar volume of {bead}") for bead in "AB"] == [100, 150]
    assert ["'C molar volum (cm3/mol)' is not used" in text for text in model.warnings] == [True]


@pytest.mark.parametrize("unit", ["gr/mol", "gm/mol", "Da"])
def test_a_chemists_gram_is_no_grain(unit):
    polymer = liquid(18, molar_mass=f"1040 {unit}", repeat_unit_mass="104 g/mol")
    assert liquids_of({"A": polymer})["A"].repeat_units == pytest.approx(10)


def test_a_value_that_no_liquid_has_is_flagged():
    with pytest.raises(InputError, match=r"15.4 mPa\^0.5.*no substance.*millipascal"):
        from_solubility(
            {"A": Substance(molar_volume=VOLUME, solubility_parameter="15.4 mPa^0.5")}, 300
        )
    with pytest.raises(InputError, match="no substance"):
        from_solubility({"A": liquid(15, volume=0.115)}, 300)
    for substance, kelvin in ((liquid(7.3), 300), (liquid(15, 115_400), 300), (liquid(15), 25)):
        warnings = from_solubility({"A": substance}, kelvin).warnings
        assert sum("of ordinary liquids" in text for text in warnings) == 1
