"""The figures of Arai and Haraguchi, "Ising formulations for two-dimensional cutting stock problem with setup cost"."""

from typing import NamedTuple


class Published(NamedTuple):
    best: int
    acceptance: float  # per cent
    mean: float
    variance: float
    sd: float


OPTIMA = (32, 29, 34, 27, 31, 31, 27, 28, 32, 28)  # their "Opt.", which matches neither reading of the file
TABLE_4_QBSOLV = (
    Published(35, 3.2, 37.688, 1.152, 1.073),
    Published(34, 5.7, 37.702, 1.613, 1.270),
    Published(35, 0.7, 37.000, 1.143, 1.069),
    Published(34, 3.1, 37.839, 1.361, 1.167),
    Published(34, 0.9, 34.889, 0.321, 0.567),
    Published(34, 0.2, 35.000, 1.000, 1.000),
    Published(34, 2.7, 37.370, 1.048, 1.024),
    Published(35, 9.8, 38.622, 1.357, 1.165),
    Published(32, 1.0, 36.900, 3.090, 1.758),
    Published(35, 0.9, 36.778, 1.284, 1.133),
)
TABLE_5_NEAL = (
    Published(34, 36.3, 37.788, 1.164, 1.079),
    Published(34, 42.4, 37.807, 1.081, 1.039),
    Published(34, 26.2, 37.206, 0.706, 0.840),
    Published(34, 40.0, 37.800, 1.040, 1.020),
    Published(32, 27.3, 35.150, 0.824, 0.908),
    Published(33, 21.8, 35.459, 0.459, 0.678),
    Published(34, 46.3, 37.659, 1.110, 1.054),
    Published(34, 49.4, 38.690, 1.340, 1.160),
    Published(34, 30.5, 37.230, 0.774, 0.880),
    Published(32, 26.5, 36.758, 1.157, 1.076),
)
# QBSolv was a tabu search, so its table stands beside both of ours.
TABLES = {"neal": ("Table 5", TABLE_5_NEAL), "tabu": ("Table 4", TABLE_4_QBSOLV), "qbsolv": ("Table 4", TABLE_4_QBSOLV)}
