import csv
import gzip

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mesodpd.io import cells, tables, text
from mesodpd.io.tables import read_table, write_table
from mesodpd.model.errors import InputError
from tests.support import damage

CLEAN = "name,T (degC),molar_volume (cm^3/mol)\nA,25.5,115.4\nB,-10,1142.25\n"
SAVED = {
    "semicolons": "Name;T (°C);Molar volume (cm³/mol)\nA;25,5;115,4\nB;-10;1142,25\n",
    "tabs": "NAME\tT [°C]\tMOLAR_VOLUME [cm3/mol]\nA\t25.5\t115.4\nB\t−10\t1142.25\n",
    "title": "Table 2, densities\n\n" + CLEAN.replace("\nB", "\n,,\n\nB"),
    "units below": "name,T,molar volume\n,°C,cm³/mol\nA,25.5,115.4\nB,-10,1142.25\n",
    "quoted": 'name,T / °C,molar volume / cm³/mol\nA,"25,5","115,4"\nB,-10,"1.142,25"\n',
    "spaces": "name  T (degC)  molar_volume (cm^3/mol)\nA  25.5  115.4\nB  -10  1142.25\n",
    "totals": CLEAN + "Total,15.5,1257.65\nAverage:,7.75,628.825\n",
    "capitals": CLEAN.upper(),
    "small letters": "name,t in °c,molar volume（cm³/mol）" + CLEAN[CLEAN.index("\n") :],
    "a source": CLEAN + "\nSource: Hildebrand, Negishi, 1937, Table 2\n* at 1 atm\n",
    "a remark below": CLEAN + "All of these were measured twice\n",
    "bare units": CLEAN.replace("T (degC)", "T °C").replace("(cm^3/mol)", "cm3/mol"),
    "units after commas": CLEAN.replace("T (degC)", "t, °C"),
    "excel's hint": "sep=;\n" + CLEAN.replace(",", ";"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def contents(path):
    table = read_table(path)
    numbers = [table.require(name) for name in ("t", "molar_volume")]
    return table.texts(table.require("name")), [
        (c.unit, table.numbers(c).tolist()) for c in numbers
    ]


EXPECTED = (("A", "B"), [("degC", [25.5, -10]), ("cm^3/mol", [115.4, 1142.25])])


@pytest.mark.parametrize("saved", SAVED.values(), ids=SAVED)
def test_a_table_reads_alike_however_it_is_laid_out(path, saved):
    path.write_text(saved)
    assert contents(path) == EXPECTED


@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_table_reads_alike_however_it_is_encoded(path, encoding, line_end):
    data = SAVED["semicolons"].replace("\n", line_end).encode(encoding)
    for stored in (data, gzip.compress(data)):
        path.write_bytes(stored)
        assert contents(path) == EXPECTED


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'name,T,molar_volume\nA,25,"1,142"\n', "line 2.*could be 1.142 or 1142"),
        (b"name,T,molar_volume\nA,25,5,115,4\n", "line 2: 5 cells under 3 headings.*semicolons"),
        (b"name,T,molar_volume\nA,25,\n", "line 2.*the cell is empty"),
        (b"T,name,molar_volume\n1,A,2\n#DIV/0!,B,3\n", "line 3.*'#DIV/0!' is not a number"),
        (b"name,T,volume\nA,25,1\n", "needs a column 'molar_volume'"),
        (b"name,T,t,molar_volume\nA,1,2,3\n", "give the same thing"),
        ("name,T,molar_volume\nвода,25,18\n".encode("cp1251"), "line 2.*code page"),
        (b"name,T,molar_volume\nA,25,115\nB,117\n", "line 3: 2 cells.*'T' seems to be missing"),
        (b"T,molar_volume,d\n0,15\n25,110,14\n", "line 2: 2 cells under 3.*seems to be missing"),
        (b"PK\x03\x04", "workbook"),
        (b"", "expected a row of column names"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_the_cause(path, data, message):
    path.write_bytes(data)
    with pytest.raises(InputError, match=message):
        contents(path)


def test_a_row_that_stops_early_lacks_its_last_cells_and_says_so(path):
    path.write_text("T,v,delta,note\n0,111,16,old\n25,115\n40,117,15\n")
    table = read_table(path)
    assert np.isnan(table.numbers(table.require("delta"), blanks=True)).tolist() == [0, 1, 0]
    assert ["line 3: there are fewer cells" in warning for warning in table.warnings] == [True]


@pytest.mark.parametrize(
    "heading",
    ["Temp. (°C)", "Temperature °C", "t, °C", '"t, °C"', "T_C", "T (C)", "temp degC", "T/oC"],
)
def test_temperatures_are_found_under_any_usual_heading(path, heading):
    path.write_text(f"{heading},x\n0,0.1\n25,0.2\nSource: our own, 2020\n")
    assert read_table(path).temperatures()[1].tolist() == [273.15, 298.15]


def test_a_line_may_mix_utf_8_with_windows_1252(path):
    path.write_bytes("δ at 25 ".encode() + "°C in Å³".encode("cp1252"))
    assert text.read_text(path) == "δ at 25 °C in Å³"


def test_limits_are_checked_before_the_table_is_built(path, monkeypatch):
    path.write_text("r,u\n" + "1,2\n" * 300)
    monkeypatch.setattr(tables, "LONGEST_TABLE", 50)
    with pytest.raises(InputError, match="more than 50 rows"):
        read_table(path)
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 2**20)
    path.write_bytes(gzip.compress(b" " * 2**23))
    with pytest.raises(InputError, match="more than 1 MiB"):
        read_table(path)


def test_no_written_text_becomes_a_formula(path):
    write_table(path, ["=name", "x"], [["@SUM(A1)", -1.5], ['a,"b"\nc', None]])
    with path.open(newline="") as file:
        assert list(csv.reader(file)) == [["'=name", "x"], ["'@SUM(A1)", "-1.5"], ['a,"b"\nc', ""]]


@pytest.mark.parametrize(
    ("heading", "parts"),
    [
        ("δ (MPa½)", ("δ", "MPa^0.5")),
        ("ΔH / kJ mol⁻¹", ("ΔH", "kJ mol^-1")),
        ("DELTA (MPA^0.5)", ("DELTA", "MPa^0.5")),
        ("V (SnI4) (cm3/mol)", ("V (SnI4)", "cm^3/mol")),
        ("V in cm3/mol", ("V", "cm^3/mol")),
        ("δ (cal/cm³)½", ("δ", "(cal/cm^3)^0.5")),
        ("δ/(J cm-3)1/2", ("δ", "(J cm^-3)^0.5")),
        ("T in K", ("T", "K")),
        ("U(r) [kT]", ("U(r)", "kT")),
    ],
)
def test_a_heading_gives_its_name_and_unit(heading, parts):
    assert cells.split_heading(heading) == parts


@damage.seeded(80)
@given(
    rows=st.lists(st.tuples(*[st.floats(-1e12, 1e12)] * 2), min_size=1, max_size=5),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "|.", " ."]),
)
def test_numbers_come_back(path, rows, style):
    lines = [style[0].join(map(repr, row)).replace(".", style[1]) for row in rows]
    path.write_text("\n".join([f"a{style[0]}b", *lines]))
    table = read_table(path)
    assert np.array_equal(np.transpose([table.numbers(column) for column in table.columns]), rows)


@damage.seeded(200)
@given(data=damage.garbled(CLEAN + "C,40,98.5\n"))
def test_a_garbled_table_is_refused_at_a_line_or_holds_finite_numbers(path, data):
    def numbers(file):
        table = read_table(file)
        return [table.numbers(column) for column in table.columns[1:]]

    assert np.isfinite(damage.result_or_refusal(numbers, path, data) or []).all()
