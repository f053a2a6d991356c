"""Our own simulated annealer: vectorised, threaded, and exactly repeatable."""

from isingcut.backends.replica.sampler import ReplicaAnnealer

__all__ = ["ReplicaAnnealer"]
