from .activity import Unifac as Unifac
from .anchor import Anchor as Anchor
from .estimate import UnifacChi as UnifacChi
from .estimate import unifac_chi as unifac_chi
