from .conversion import write_frames as write_frames
from .h5md import TrajectoryWriter as TrajectoryWriter
from .source import open_trajectory as open_trajectory
from .source import read_system as read_system
from .trajectory import Trajectory as Trajectory
