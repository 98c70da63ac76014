"""How the paper runs and measures a method, for the workflow that reproduces it."""

from lowrank.reproduction._descent import descent
from lowrank.reproduction._measures import constants, facts
from lowrank.reproduction._readings import READINGS
from lowrank.reproduction._trial import has_own_end, trial

__all__ = ["READINGS", "constants", "descent", "facts", "has_own_end", "trial"]
