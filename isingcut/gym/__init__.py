"""A Gymnasium environment for cutting stock, with policies to measure against. Importing this registers it."""

from isingcut.runtime.errors import missing_extra

with missing_extra("gym", "isingcut.gym"):
    import gymnasium

from isingcut.gym.environment import CuttingStockEnv
from isingcut.gym.evaluation import evaluate, policy
from isingcut.gym.training import train
from isingcut.gym.wrappers import FlatActions

__all__ = ["CuttingStockEnv", "FlatActions", "evaluate", "policy", "train"]

gymnasium.register("isingcut/CuttingStock-v0", "isingcut.gym.environment:CuttingStockEnv")
