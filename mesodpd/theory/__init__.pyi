from .chi_law import ChiLaw as ChiLaw
from .hnc import dpd_potential as dpd_potential
from .hnc import solve_hnc as solve_hnc
from .mixtures import FloryHuggins as FloryHuggins
from .mixtures import RegularSolution as RegularSolution
from .phase_diagram import chi_diagram as chi_diagram
from .phase_diagram import temperature_diagram as temperature_diagram
from .radial import RadialGrid as RadialGrid
