"""A ruin-and-recreate heuristic for guillotine layouts of any depth. It is not the annealer, and is credited apart."""
