"""Pools of cutting patterns, the LP over them, and every QUBO that selects patterns, with its decoding."""
