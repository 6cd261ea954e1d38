"""Rigorous radio diffraction loss over knife edges and terrain, with its error."""

from mbked import approximations, reference
from mbked._core.results import AccuracyWarning, ModelWarning, ProfileResult, Result
from mbked._edges.planner import solve
from mbked._plots.coverage import Coverage, coverage, open_dem
from mbked._plots.network import Network, network
from mbked._prediction.link import Prediction, predict
from mbked._reader.profile import Profile, read_profile
from mbked._terrain.solver import solve_profile

__all__ = [
    "AccuracyWarning",
    "Coverage",
    "ModelWarning",
    "Network",
    "Prediction",
    "Profile",
    "ProfileResult",
    "Result",
    "approximations",
    "coverage",
    "network",
    "open_dem",
    "predict",
    "read_profile",
    "reference",
    "solve",
    "solve_profile",
]
