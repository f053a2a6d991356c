"""The paper's experiment, for every formulation and backend: `python -m isingcut.bench`."""
