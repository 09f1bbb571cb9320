"""Reading study files as people save them, and changing their keys."""

import json
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mesodpd.model.errors import InputError
from mesodpd.study.plan.state_point import resolve_points
from mesodpd.study.plan.sweep import sweep_values
from mesodpd.study.schema.source import key_path, load_study, parse_override
from tests.support.studies import BLEND, points_of, write_study

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=80)
TITLED = f'title = "25 °C, 3 cm³"\n{BLEND}'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


def resolved(folder, data):
    path = folder / "blend.toml"
    path.write_bytes(data)
    return resolve_points(load_study(path))[0].resolved_study(None)


def shouted(text):
    text = re.sub(r"^(\[+\w+|method|seed|size|repulsion)", lambda m: m[0].upper(), text, flags=re.M)
    return text.replace("direct", "Direct")


@pytest.mark.parametrize(
    "saved",
    [
        TITLED.encode("utf-8-sig"),
        TITLED.encode("utf-16"),
        TITLED.encode("utf-16-be"),
        TITLED.encode("cp1252"),
        TITLED.replace("\n", "\r\n").encode(),
        TITLED.replace("\n", "\r").encode(),
        TITLED.replace(" = ", "\t=\xa0").encode(),
        re.sub(r'"(.*)"', r"“\1”", TITLED).encode(),
        shouted(TITLED).encode(),
    ],
    ids=["bom", "utf16", "utf16be", "cp1252", "crlf", "cr", "tabs", "curly", "case"],
)
def test_a_study_means_the_same_however_it_was_saved(folder, saved):
    assert resolved(folder, saved) == resolved(folder, TITLED.encode())


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("dt = 0,02", "decimal point, not a comma"),
        ("dt = .02", "a digit on each side"),
        ("temperature = 25 °C", "with a unit in quotes"),
        ("velocities = True", "lower case"),
        ("name = direct", "double quotes"),
        ("a title", "start comments with #"),
    ],
)
def test_a_syntax_mistake_gets_its_line_and_a_fix(folder, line, advice):
    with pytest.raises(InputError, match=f"blend.toml, line 2: .*{advice}"):
        load_study(write_study(folder, f"[run]\n{line}\nseed = 1\n"))


@pytest.mark.parametrize("depth", [20, 5000])
def test_deep_nesting_is_refused(folder, depth):
    with pytest.raises(InputError, match="nest over 16 deep"):
        load_study(write_study(folder, f"title = {'[' * depth}{']' * depth}"))


@pytest.mark.parametrize(
    ("text", "value"),
    [("a=1_000", 1000), ("a = 25 degC", "25 degC"), ("a=[1, 2.5]", [1, 2.5]), ("a=True", True)],
)
def test_an_override_is_toml_or_else_text(text, value):
    assert parse_override(text) == ("a", value)


def test_keys_address_lists_and_quoted_names():
    assert key_path('Molecules[1]."a.b"') == ("molecules", "1", "a.b")
    assert key_path("RUN.kt") == ("run", "kT")


def test_an_override_displaces_its_alternative(folder):
    (point,) = points_of(folder, ["run.every=20", "molecules.0.count=10"])
    assert (point.study.run.every, point.study.molecules[0].count) == (20, 10)


def test_an_override_of_a_pair_holds_in_either_order(folder):
    (point,) = points_of(folder, ["interactions.repulsion.B.A=33"])
    assert point.model.repulsion.tolist() == [[25, 33], [33, 25]]


def test_a_sweep_combines_entries_and_moves_joined_keys_together():
    sweep = {"run": {"kT": [1, 2]}, "box.size, box.density": [[4, 3], [5, 6]]}
    values = [tuple(point.values()) for point in sweep_values(load_study({"sweep": sweep}))]
    assert values == [(1, 4, 3), (1, 5, 6), (2, 4, 3), (2, 5, 6)]


def test_setting_a_swept_key_takes_it_out_of_the_sweep(folder):
    text = BLEND + '[sweep]\n"run.kT" = [1, 2]\n"run.dt" = [0.01, 0.02]\n'
    points = points_of(folder, ["run.kT=3", "sweep.run.dt=[0.04]"], text)
    assert [(point.dynamics.kT, point.parameters) for point in points] == [(3, {"run.dt": 0.04})]


def test_a_vast_sweep_is_refused_before_it_is_listed():
    sweep = {f"key{number}": list(range(100)) for number in range(6)}
    with pytest.raises(InputError, match="1,000,000,000,000 state points"):
        sweep_values(load_study({"sweep": sweep}))


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f'"{key}" = {inline(item)}' for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


@seeded
@given(
    edge=st.floats(3, 30),
    repulsion=st.floats(0, 200),
    block=st.integers(1, 6),
    every=st.none() | st.integers(1, 100),
    title=st.text(st.characters(categories=["L", "N", "P"]), max_size=12),
    kelvin=st.floats(1, 1000),
)
def test_a_resolved_study_reads_back_as_itself(
    folder, edge, repulsion, block, every, title, kelvin
):
    overrides = {
        "title": title,
        "temperature": f"{kelvin} K",
        "box.size": edge,
        "interactions.repulsion.A.B": repulsion,
        "molecules.0.beads": f"A*{block} (B) B",
        **({"run.every": every} if every else {}),
    }
    table = points_of(folder, overrides)[0].resolved_study(7)
    text = "\n".join(f"{key} = {inline(value)}" for key, value in table.items())
    assert resolved(folder, text.encode()) == table
    assert table["interactions"]["repulsion"]["A"]["B"] == repulsion


@seeded
@given(at=st.integers(0, len(BLEND)), cut=st.integers(0, 400), junk=st.binary(max_size=4))
def test_a_garbled_file_is_read_or_refused_in_our_own_words(folder, at, cut, junk):
    data = BLEND.encode()[:at] + junk + BLEND.encode()[at + cut :]
    try:
        resolved(folder, data)
    except InputError as error:
        assert "blend.toml" in str(error)
        try:
            tomllib.loads(data.decode("ascii"))
        except tomllib.TOMLDecodeError:
            assert re.search(r"line \d+", str(error)) or set(junk) & {0, 13, 26}
        except UnicodeDecodeError:
            pass


KEYS = """title temperature beads beads.B beads.B.mass molecules molecules.0 molecules.0.beads
molecules.0.count molecules.0.bonds molecules.1.fraction molecules.0.dispersity box box.size
box.density box.start box.topology interactions interactions.method interactions.repulsion
interactions.repulsion.A interactions.repulsion.A.B interactions.friction interactions.bond
interactions.bonds interactions.angle.k interactions.cutoff run run.dt run.seed run.steps
run.stages run.walls run.swaps run.body_forces run.pressure run.poiseuille sweep sweep.run.kT
sweep.box.size analysis analysis.coexistence"""
WORDS = st.sampled_from(["A", "B", "steps", "ramp", "set", "run.kT", "k", "force", "", "1 K", "."])
VALUES = st.recursive(
    st.booleans() | st.integers(-2, 5) | st.integers() | st.floats() | WORDS | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=6,
)


@settings(seeded, max_examples=300)
@given(overrides=st.dictionaries(st.sampled_from(KEYS.split()), VALUES, min_size=1, max_size=2))
def test_any_value_of_any_key_is_taken_or_refused_in_our_own_words(folder, overrides):
    try:
        points = points_of(folder, overrides)
    except InputError as error:
        assert str(error).startswith(str(folder / "blend.toml"))
    else:
        assert all(point.steps >= 0 and len(point.model.types) >= 1 for point in points)
