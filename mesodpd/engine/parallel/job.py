"""The ranks of this job."""

from functools import cache

from mesodpd.engine.parallel.group import Group
from mesodpd.engine.parallel.launcher import launched_ranks


@cache
def world() -> Group:
    """All ranks that were launched together."""
    if launched_ranks() == 1:
        return Group()
    from mesodpd.engine.parallel.mpi import join_world

    return join_world()
