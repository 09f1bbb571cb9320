"""Variables, formulas, branches and loops, and what is refused."""

import random
import re

import pytest

from mesodpd.io.lammps_script import language
from mesodpd.io.lammps_script.formula import evaluate
from mesodpd.io.lammps_script.output import Text
from mesodpd.model.errors import InputError
from tests.support.lammps import run_lammps
from tests.support.scripts import BOX, FLUID, MOVING, translated, written

PRINTS = '''
variable a index 1 2 3
variable a index 7
variable n loop 8 11 pad
variable s string "x ${a}"
variable f equal "2 * v_a + 1"
variable g format f %.2f
print "$a ${n} ${s} ${f} ${g} $(-2^2) $(2^3^2) $(7%-4) $(1/3:%.3f) $(1<2&&!0) # kept"  # cut
print """two
lines"""
print "one &
line"
label top
  if "$a == 1" then "print first" elif "$a < 3" "print second" "print 'and more'" else "print last"
  variable b loop 2
  label inner
    print "$a.$b $(v_f) $(round(-1.5)) $(ternary(v_b>1,count(all),lx))"
  next b
  jump SELF inner
next n
next a
jump SELF top
include part.in
if "${word} == abc && (${word} != xyz)" then "print ${word}"
print "${n} $(log(100)+ln(exp(1))+atan2(0,1)+vol+xlat+dt)"
'''


def printed(folder, text, **variables):
    events = translated(folder, MOVING + text + "\nrun 0", **variables).output.events
    return "".join(e.content.text for e in events if isinstance(e.content, Text) and not e.opens)


def refusal(folder, text):
    with pytest.raises(InputError) as caught:
        translated(folder, text)
    return str(caught.value).replace(f"{folder}/", "")


def test_the_language_is_that_of_lammps(tmp_path):
    pytest.importorskip("lammps")
    written(tmp_path, "variable word string abc", "part.in")
    logged = f"log theirs\necho none\n{PRINTS}log none\n"
    written(tmp_path, MOVING + logged, "in.theirs")
    run_lammps(tmp_path, "in.theirs")
    assert "echo none\n" + printed(tmp_path, PRINTS) == (tmp_path / "theirs").read_text()


def test_given_variables_overrule_an_index(tmp_path):
    text = "variable T index 1\nlabel a\nprint $T\nnext T\njump SELF a"
    assert printed(tmp_path, text, T=[0.5, "2"]) == "0.5\n2\n"


def test_formulas_agree_with_python_where_the_rules_are_the_same():
    rng = random.Random(1)

    def formula(depth):
        if depth == 0:
            return rng.choice(["1.5", "2", ".25e1", "7."])
        text = f"{formula(depth - 1)} {rng.choice('+-*')}{formula(rng.randrange(depth))}"
        return rng.choice([text, f"({text})/3", f"abs({text})"])

    for text in (formula(4) for _ in range(200)):
        assert evaluate(text, {}.__getitem__) == eval(text)


def test_all_refused_lines_are_named_at_once_and_nothing_that_follows_from_them(tmp_path):
    written(tmp_path, "\nfix 2 all langevin 1 1 1 1\nunfix 2", "part.in")
    text = f"{BOX}pair_style mdpd 1 1 1\npair_coeff * * 1\ninclude part.in\nshell ls\nrun 5\n"
    first = BOX.count("\n") + 1
    assert re.findall(r"^(\S+), line (\d+)", refusal(tmp_path, text), re.MULTILINE) == [
        ("in.test", str(first)),
        ("part.in", "2"),
        ("in.test", str(first + 3)),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("boundary p p f", "changing the boundaries"),
        ("fix 2 all wall/reflect zlo EDGE", "boundary is not f"),
        ("dimension 2", "three-dimensional"),
        ("python f here 'pass'", "other programs"),
        ("neigh_modify once yes", "drops forces"),
        ("group a id 1\nneigh_modify exclude group a a", "only some atoms"),
        ("fix 2 all setforce NULL 0 0", "other than 0 0 0"),
        ("fix 2 all nve", "two fixes"),
        ("fix 2 all deform 1 xy erate 0.1", "remap v"),
        ("fix 2 all deform 1 x erate 0.1", "'erate' is not supported"),
        ("fix 2 all deform 1 x trate 0.1", "both other axes"),
        ("fix move all nph x 20 20 1 y 20 20 1", "third is stretched"),
        ("variable f equal step\nfix 2 all addforce v_f 0 0", "changes with time"),
        ("variable f atom x\nfix 2 all addforce v_f 0 0", "style atom"),
        ("group a type 1\nfix 2 a setforce 0 0 0", "go on moving"),
        ("group a type 1\nfix move a nve\ngroup b type 2\nvelocity b set 1 0 0", "sliding wall"),
        ("group a dynamic all region box\nfix 2 a addforce 1 0 0", "dynamic"),
        ("fix move all nvt temp 2 2 1", "same temperature"),
        ("fix move all nph x 20 20 1", "iso, aniso or z"),
        ("fix move all nve/limit 1\nfix 2 all deform 1 xy erate 1 remap v", "under shear"),
        ("run 5\nset type 1 type 2", "have moved"),
        ("run 5\ngroup a region box\nfix 2 a addforce 1 0 0", "have moved"),
        ("run 5\nvariable p equal $(press)\npair_coeff 1 1 $p 1", "press is not known"),
        ("fix move all nph iso 20 20 1\nrun 5\ntimestep $(lx/100)", "lx is not known"),
        ("pair_style dpd/tstat 1 1 1 1\npair_coeff 1 1 1\npair_coeff 2 2 1", "1 and 2 have no"),
        ("pair_coeff 2 *1 25 4.5 1 1", "too many"),
        ("unfix move", "no fix moves"),
        ("run 5 every 1 NULL", "'every' is not supported"),
        ("label a\njump SELF a", "limit"),
        ("include in.test", "nest"),
        ("variable a equal v_a\ntimestep $a", "refers to itself"),
        ("timestep $(" + "(" * 500 + "1" + ")" * 501, "nests"),
        ("timestep $(9^9^9^9)", "no value"),
        ("timestep $(__import__(1))", "unexpected"),
        ("variable a string xx\nlabel a\nvariable a string $a$a\njump SELF a", "limit"),
        ("create_atoms 1 random 1000000000000 1 NULL", "limit"),
        ("lattice sc 1e30\ncreate_atoms 1 box", "limit"),
        ("region r sphere 50 0 0 1\ncreate_atoms 1 random 5 1 r", "no room"),
    ],
)
def test_refusals_name_their_cause(text, cause, tmp_path, monkeypatch):
    monkeypatch.setattr(language, "MOST_COMMANDS", 1000)
    assert re.search(rf"line \d+.*{cause}", refusal(tmp_path, f"{MOVING}{text}\nrun 10\n"))


def test_tuning_is_skipped_in_silence_and_output_with_a_warning(tmp_path):
    tuning = "neighbor 0.3 bin\nnewton on\nprocessors * * 1\ncompute m all msd\nrun_style verlet\n"
    assert translated(tmp_path, f"{MOVING}{tuning}run 5").warnings == ()
    for line in (
        "fix 2 all ave/time 1 1 1 c_m file x",
        "dump 1 all dcd 5 x.dcd\ndump_modify 1 unwrap yes",
        "dump 1 all custom 5 x id c_m",
        "thermo_style custom step c_m[4]",
        "write_restart x",
        'print "$(temp)"',
        "write_data x\nset type 1 type 2",
    ):
        (warning,) = translated(tmp_path, f"{MOVING}{line}\nrun 5").warnings
        assert f"line {MOVING.count(chr(10)) + 1}," in warning


def test_nothing_is_written_outside_the_output_folder_or_over_our_files(tmp_path):
    names = ["../a", "/b/c", "d/../../e", "./f/g", "results.json", "point-001/checkpoint.h5"]
    text = MOVING + "log none\nrun 1\n" + "".join(f"write_data {name}\n" for name in names)
    assert [event.file for event in translated(tmp_path, text).output.events] == [
        *("a", "c", "e", "f/g", "lammps-results.json", "lammps-point-001/checkpoint.h5")
    ]


SEED_SCRIPT = f"""{FLUID}
lattice bcc 0.2
region r cylinder z 0 0 1 INF 2 side out
region s union 2 r box
create_atoms 2 region s ratio 0.5 3
delete_atoms overlap 0.1 all all
group a id <> 1 9
group b subtract all a
set group a type/fraction 1 0.5 7 vx 0
displace_atoms a random 0.1 0.1 0.1 5
replicate 1 1 2
variable i loop 2
variable next equal logfreq(2,3,10)
fix 1 all npt temp 1 1 1 iso 20 25 2
fix 2 b addforce 1 0 0 region box
fix 3 a spring/self 2 xy
minimize 0 0 10 10
label top
velocity all create $(v_i/2) 5
dump d$i b atom 5 a.*.gz
dump_modify d$i every v_next pad 3 image yes format float %.3f element A B
thermo_style custom step v_i c_thermo_press[*]
if "$i > 1" then "run 10 start 0 stop 100" else "run 20 upto"
next i
jump SELF top
write_data end pair ij
"""
ODD_WORDS = ["0", "-1", "1e99", "1e-99", "nan", "*", "2*1", "$", "${", "$(1/0)", '"', "&", "NULL"]
ODD_WORDS += ["all", "INF", "9" * 30, "v_i", "é", "\0", "", "0.5", "box", "1:2:0", "%s", "/", "3"]


def mutated(seed):
    rng = random.Random(seed)
    lines = [line.split() for line in SEED_SCRIPT.splitlines() if line]
    for _ in range(rng.randint(1, 2)):
        line, other = rng.choice(lines), rng.choice(lines)
        if rng.random() < 0.2:
            lines.insert(rng.randrange(len(lines)), lines.pop(lines.index(line)))
        else:
            line[rng.randrange(len(line))] = rng.choice(rng.choice([ODD_WORDS, ODD_WORDS, other]))
    return "\n".join(map(" ".join, lines))


def test_a_damaged_script_is_translated_or_refused_with_its_place(tmp_path, monkeypatch):
    monkeypatch.setattr(language, "MOST_COMMANDS", 200)
    translated(tmp_path, SEED_SCRIPT)
    messages = []
    for seed in range(200):
        try:
            translated(tmp_path, mutated(seed))
        except InputError as error:
            messages.append(str(error))
    assert 100 < len(messages) < 200
    assert all("in.test" in message for message in messages)
