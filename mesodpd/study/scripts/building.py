"""The commands that make, change and delete atoms."""

import numpy as np

from mesodpd.io.frames import require_room
from mesodpd.io.lammps_script.atoms import new_rows, repeated
from mesodpd.io.lammps_script.random import ParkMiller
from mesodpd.io.lammps_script.regions import Region
from mesodpd.io.lammps_script.templates import read_template
from mesodpd.io.lammps_script.words import LARGEST_WHOLE, Arguments, unsupported
from mesodpd.model.arrays import Array, FloatArray
from mesodpd.model.errors import InputError
from mesodpd.study.scripts.groups import whole_molecules
from mesodpd.study.scripts.state import Script, found

_FACE = 1e-6  # of the box; a site this near to a face belongs to the lower one
_WARM_UP = 30  # numbers that LAMMPS discards
_MOST_TRIES = 1000  # for each atom
_DRAWN = "the random choice differs from that of LAMMPS"
_MOST_NEIGHBOURS = 200


def molecule(script: Script, words: Arguments) -> None:
    name = words.word("the name")
    script.templates[name] = read_template(script.reader.find(words.word("the file")))


def create_atoms(script: Script, words: Arguments) -> None:
    script.require_unmoved("adding atoms")
    atoms, kind = script.atoms, Arguments([words.word("the type")])
    style = words.choice("the style", "box", "region", "single", "random")
    box = Region(lambda at: np.ones(len(at), bool), atoms.bounds)
    if style == "single":
        point, options = words.vector("the position"), words.options(mol=2, units=1, remap=1)
        places: FloatArray = point[None] * script.lattice.unit(options)
        if not ("remap" in options and options["remap"].switch()):
            places = _in_box(script, places, 0)
    elif style == "random":
        count, seed = words.whole("the number"), words.whole("the seed", 1)
        region = box if words.accept("NULL") else script.region(words.word("the region"))
        options = words.options(mol=2, units=1, maxtry=1)
        places = _scattered(script, region, count, seed)
    else:
        region = box if style == "box" else script.region(words.word("the region"))
        options = words.options(mol=2, units=1, ratio=2, subset=2)
        places = _in_box(script, script.lattice.sites(_overlap(region, box.bounds)), _FACE)
        places = places[region.holds(places)]
        for key in options.keys() & {"ratio", "subset"}:
            places = places[_some(script, np.ones(len(places), bool), key, options[key])]
    if "mol" in options:
        _add_molecules(
            script, places, kind.whole("the offset of the types", 0, 256), options["mol"]
        )
    else:
        atoms.add(new_rows(script.type(kind), places))


def _overlap(region: Region, box: FloatArray) -> FloatArray:
    return np.array([np.maximum(region.bounds[0], box[0]), np.minimum(region.bounds[1], box[1])])


def _in_box(script: Script, points: FloatArray, margin: float) -> FloatArray:
    fractions = script.atoms.fractions(points)
    script.count_work(len(points))
    margins = margin * (np.arange(3) != script.atoms.closed_axis)
    return points.compress(((fractions >= -margins) & (fractions < 1 - 2 * margins)).all(axis=1), 0)


def _scattered(script: Script, region: Region, count: int, seed: int) -> FloatArray:
    require_room(count, "these atoms")
    (low, high), random = _overlap(region, script.atoms.bounds), ParkMiller(seed)
    random.uniform(_WARM_UP)
    places, batch = np.empty((0, 3)), max(count, 100)
    for tries in range(_MOST_TRIES):
        if len(places) >= count:
            return places[:count]
        if tries * batch > _MOST_TRIES * (len(places) + 100):
            break
        points = _in_box(script, low + random.uniform(3 * batch).reshape(-1, 3) * (high - low), 0)
        places = np.concatenate([places, points[region.holds(points)]])
    raise InputError("the region has next to no room in the box")


def _add_molecules(script: Script, centres: FloatArray, offset: int, words: Arguments) -> None:
    from scipy.spatial.transform import Rotation

    atoms, template = script.atoms, found("molecule", words.word(), script.templates)
    size, random = len(template.rows), np.random.default_rng(words.whole("the seed", 1))
    require_room(size * len(centres), "these molecules")
    used = {kind: terms[:, 0] for kind, terms in template.terms.items()}
    for kind, types in (used | {"atom": template.rows["type"] + offset}).items():
        if ((types < 1) | (types > len(atoms.names[kind]))).any():
            raise InputError(f"the molecule has {kind} types that the box lacks")
    if not len(centres):
        return
    turns = Rotation.from_quat(random.normal(size=(len(centres), 4))).as_matrix()
    places = centres[:, None] + np.einsum("mij,aj->mai", turns, template.rows["x"])
    rows = new_rows(np.tile(template.rows["type"], len(centres)) + offset, places.reshape(-1, 3))
    rows["q"] = np.tile(template.rows["q"], len(centres))
    rows["mol"] = atoms.rows["mol"].max(initial=0) + 1 + np.arange(len(centres)).repeat(size)
    atoms.add(rows, repeated(template.terms, size, len(centres)))
    script.remarks.warn(f"for the molecules' orientations, {_DRAWN}")


def _some(script: Script, among: Array, rule: str, words: Arguments) -> Array:
    """Atoms by chance (`fraction`), by an exact share (`ratio`) or by number (`subset`)."""
    amount, places = words.number("the amount", 0), np.flatnonzero(among)
    random = np.random.default_rng(words.whole("the seed"))
    if amount > (len(places) if rule == "subset" else 1):
        raise InputError(f"{amount:g} is more than there are to choose from")
    count = int(amount if rule == "subset" else amount * len(places))
    count = random.binomial(len(places), amount) if rule == "fraction" else count
    script.remarks.warn(_DRAWN)
    return np.isin(np.arange(len(among)), random.permutation(places)[:count])


def delete_atoms(script: Script, words: Arguments) -> None:
    script.require_unmoved("deleting atoms")
    atoms, style = script.atoms, words.choice("the style", "group", "region", "overlap", "random")
    if style == "overlap":
        reach = words.positive("the distance")
        gone = _overlapping(script, reach, script.group(words.word()), script.group(words.word()))
    elif style == "random":
        rule, amount = words.choice("the rule", "fraction", "count"), words.word("the amount")
        is_exact, among = words.switch(), script.group(words.word("the group"))
        if not words.accept("NULL"):
            among &= script.region(words.word("the region")).holds(atoms.rows["x"])
        rule = "subset" if rule == "count" else "ratio" if is_exact else rule
        gone = _some(script, among, rule, Arguments([amount, words.word("the seed")]))
    else:
        gone = _picked(script, style, words)
    options = {k: value.switch() for k, value in words.options(compress=1, bond=1, mol=1).items()}
    gone = whole_molecules(script, gone) if options.get("mol") else gone
    if gone[atoms.terms["bond"][:, 1:]].sum(axis=1).tolist().count(1) and not options.get("bond"):
        raise InputError("it would leave bonds with one end; add 'bond yes' or 'mol yes'")
    atoms.keep(~gone)
    if options.get("compress", True) and script.output.atom_style in ("atomic", "charge"):
        atoms.rows["id"] = np.arange(1, len(atoms) + 1)


def _overlapping(script: Script, reach: float, first: Array, second: Array) -> Array:
    """Atoms of the first group near one of the second that stays."""
    from scipy.spatial import KDTree

    atoms, lengths = script.atoms, script.atoms.edges.diagonal()
    if (
        script.shear_plane
        or len(atoms) * np.minimum(2 * reach / lengths, 1).prod() > _MOST_NEIGHBOURS
    ):
        raise unsupported(
            f"overlap in a tilted box, or with over {_MOST_NEIGHBOURS} atoms in reach,"
        )
    lengths = lengths + 2 * reach * (np.arange(3) == atoms.closed_axis)
    tree = KDTree((atoms.rows["x"] - atoms.origin) % lengths % lengths, boxsize=lengths)
    near = tree.query_pairs(reach, output_type="ndarray")
    near = np.concatenate([near, near[:, ::-1]])
    near, gone = near[first[near[:, 0]] & second[near[:, 1]]], np.zeros(len(atoms), bool)
    owners = atoms.rows["mol"][near]
    if 0 in script.weights and owners[owners[:, 0] == owners[:, 1]].any():
        raise unsupported("overlap within a molecule whose bonded pairs are excluded")
    for one, other in near[np.argsort(near[:, 0], kind="stable")].tolist():
        gone[one] |= not gone[other]
    if (first & second).any():
        script.remarks.warn("of two atoms that overlap, LAMMPS may delete the other")
    return gone


def _picked(script: Script, style: str, words: Arguments) -> Array:
    rows = script.atoms.rows
    if style == "group":
        return script.group(words.word("the group"))
    if style == "region":
        return script.region(words.word("the region")).holds(rows["x"])
    if style == "mol" and words.accept("0"):
        return np.asarray(rows["mol"] == 0)
    span = script.types(words) if style == "type" else words.span(f"the {style}", LARGEST_WHOLE)
    values = rows["id" if style == "atom" else style]
    return np.asarray((span.start <= values) & (values < span.stop))


def set_values(script: Script, words: Arguments) -> None:
    script.require_unmoved("set")
    rows = script.atoms.rows
    chosen = _picked(
        script, words.choice("the style", "atom", "type", "mol", "group", "region"), words
    )
    shares, vectors = (
        ("type/fraction", "type/ratio", "type/subset"),
        ("x", "y", "z", "vx", "vy", "vz"),
    )
    while words:
        key = words.choice("the keyword", "type", *shares, "mol", "charge", *vectors)
        if key.startswith("type"):
            kind = script.type(words)
            rows["type"][_some(script, chosen, key[5:], words) if key in shares else chosen] = kind
        elif key in vectors:
            rows["v" if key[0] == "v" else "x"][chosen, "xyz".index(key[-1])] = words.number(key)
        elif key == "mol":
            rows["mol"][chosen] = words.whole("the molecule")
        else:
            rows["q"][chosen] = words.number("the charge")
    script.atoms.wrap()


def displace_atoms(script: Script, words: Arguments) -> None:
    script.require_unmoved("displace_atoms")
    chosen, style = (
        script.group(words.word("the group")),
        words.choice("the style", "move", "random"),
    )
    shifts = words.vector("the distance")
    if style == "random":
        random = np.random.default_rng(words.whole("the seed"))
        shifts = shifts * random.uniform(-1, 1, (chosen.sum(), 3))
        script.remarks.warn(_DRAWN)
    script.atoms.rows["x"][chosen] += shifts * script.lattice.unit(words.options(units=1))
    script.atoms.wrap()
