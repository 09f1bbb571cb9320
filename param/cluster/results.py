"""What the cluster method gives."""

from mesodpd.param.cluster.sample import ChiMatrix, ClusterChi

__all__ = ["ChiMatrix", "ClusterChi"]
