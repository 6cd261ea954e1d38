"""Correct the sampled field for the kink that a corner leaves in it at the ground.

The field is odd about the ground, but a corner multiplies it by exp(-i shift |x|). Sampling then
errs as the fourth power of the step. Small changes to the four lowest samples cancel that error
at four low wavenumbers, as Gregory's end corrections do for the trapezoid rule.
"""

import numpy as np

from mbked._core.geometry import Array

NODES = np.arange(4) + 0.5
_MATCHED_RAD = np.array([0.3, 0.8, 1.3, 1.8])  # spread over the band, for each step
_SERIES_RAD = 0.01  # below this the closed form cancels, and two terms of its series are exact


def _midpoint_error(turn_rad: Array) -> Array:
    """The midpoint sum of exp(-i turn x) over x > 0, less the integral, at unit step."""
    small = np.abs(turn_rad) < _SERIES_RAD
    safe = np.where(small, 1, turn_rad)
    exact = 1 / (2 * np.sin(safe / 2)) - 1 / safe
    return np.asarray(-1j * np.where(small, turn_rad / 24 + 7 * turn_rad**3 / 5760, exact))


def ground_corrections(turns_rad: Array) -> Array:
    """Factors for the lowest samples, a row for each corner; `turns_rad` is shift times step."""
    turns = turns_rad[:, None]
    # A product of two sines is a difference of cosines, so only the change from 0 counts.
    errors = (_midpoint_error(turns + _MATCHED_RAD) + _midpoint_error(turns - _MATCHED_RAD)) / 2
    errors -= _midpoint_error(turns)
    changes = np.linalg.solve(1 - np.cos(np.outer(_MATCHED_RAD, NODES)), errors.T).T
    return np.asarray(1 + changes * np.exp(1j * turns * NODES))
