"""What every kind of problem shares: the shape of a job and of a plan, and the ways to run a solver."""
