"""Columns of int32, one value for each bead that a domain holds, kept in step across borders."""

from collections.abc import Iterator, Sequence

from mesodpd.engine.kernels.messages import Links
from mesodpd.engine.parallel.domain import Domain
from mesodpd.engine.parallel.regions import concatenated_ranges
from mesodpd.engine.parallel.team import Team
from mesodpd.model.arrays import Array


def sum_over_copies(team: Team, domains: Sequence[Domain], columns: Sequence[Array]) -> None:
    """Give every bead and each of its ghosts the sum of what all of them hold."""
    ghosts = [dict(_slots(domain, domain.cells.borders.ghosts)) for domain in domains]
    shared = [dict(_slots(domain, domain.cells.borders.shared)) for domain in domains]
    for column, slots, values in _sent(team, columns, ghosts, shared):
        column[slots] += values
    for column, slots, values in _sent(team, columns, shared, ghosts):
        column[slots] = values


def _slots(domain: Domain, links: Links) -> Iterator[tuple[int, Array]]:
    for link, neighbour in enumerate(domain.cells.borders.neighbours):
        spans = links.spans[links.firsts[link] : links.firsts[link + 1]]
        yield neighbour, concatenated_ranges(domain.storage.starts[spans])


def _sent(
    team: Team,
    columns: Sequence[Array],
    sources: Sequence[dict[int, Array]],
    targets: Sequence[dict[int, Array]],
) -> Iterator[tuple[Array, Array, Array]]:
    """Send the values at `sources`, and yield each column with some `targets` and their values."""
    outgoing = [
        {neighbour: column[slots] for neighbour, slots in links.items()}
        for column, links in zip(columns, sources, strict=True)
    ]
    for column, links, messages in zip(columns, targets, team.swap(outgoing), strict=True):
        for neighbour, values in messages.items():
            yield column, links[neighbour], values
