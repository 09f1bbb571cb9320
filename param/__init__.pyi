from . import cluster as cluster
from .chi import from_chi as from_chi
from .cluster.sampling import cluster_chi as cluster_chi
from .prediction import predict as predict
from .soft_colloid.blend import Blend as Blend
from .soft_colloid.potentials import soft_colloids as soft_colloids
from .solubility.substance import Substance as Substance
from .solubility.travis import from_solubility as from_solubility
