"""D-Wave's QPU and hybrid solvers. Tested against a server on loopback only: never on real hardware."""
