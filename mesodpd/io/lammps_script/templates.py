"""The files of the command `molecule`."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from mesodpd.io.lammps_script.atoms import new_rows, no_terms
from mesodpd.io.lines import reading
from mesodpd.model.arrays import Array, IntArray
from mesodpd.model.limits import MOST_BEADS_IN_MOLECULE

# The count of each section's rows, and the kinds of its columns.
_SECTIONS = {
    "Coords": ("atoms", "ifff"),
    "Types": ("atoms", "ii"),
    "Charges": ("atoms", "if"),
    "Bonds": ("bonds", "iiii"),
    "Angles": ("angles", "iiiii"),
    "Dihedrals": ("dihedrals", "iiiiii"),
}


class Template(NamedTuple):
    """One molecule, centred on the origin, with terms as in `Atoms`."""

    rows: Array
    terms: dict[str, IntArray]


def read_template(path: Path) -> Template:
    """A molecule with its coordinates, types and any charges and terms."""
    counts, blocks = dict.fromkeys(("atoms", "bonds", "angles", "dihedrals"), 0), {}
    with reading(path) as lines:
        lines.line()
        while words := lines.words():
            title = " ".join(words)
            if len(words) == 2 and (words[1] in counts or words[0] == "0"):
                counts[words[1]] = lines.integer(words[0], "the count", 0, MOST_BEADS_IN_MOLECULE)
            elif title in _SECTIONS:
                count, kinds = _SECTIONS[title]
                blocks[title] = lines.block(counts[count], kinds, title)
            else:
                raise lines.error(f"{title[:40]!r} is not supported; only {', '.join(_SECTIONS)}")
        for title, (count, _) in _SECTIONS.items():
            is_needed = title != "Charges" and (counts[count] or count == "atoms")
            if is_needed and not (counts[count] and title in blocks):
                raise lines.error(f"the molecule has no {title}")

    def column(title: str) -> Array:
        return blocks[title].stacked(1, 4)[blocks[title].order_by(0, "id")]

    rows = new_rows(column("Types")[:, 0], column("Coords") - column("Coords").mean(axis=0))
    rows["q"] = column("Charges")[:, 0] if "Charges" in blocks else 0
    terms = no_terms()
    for kind in terms:
        if block := blocks.get(f"{kind.title()}s"):
            members = block.stacked(2, 6) - 1
            block.require((members >= 0) & (members < len(rows)), "there is no atom with this id")
            terms[kind] = np.column_stack([block.columns[1], members])
    return Template(rows, terms)
