"""Domains, halos and migration, over ranks and threads. Only this package imports mpi4py."""

from mesodpd.engine.parallel.group import Group
from mesodpd.engine.parallel.job import world

__all__ = ["Group", "world"]
