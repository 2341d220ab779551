"""Private: Monte Carlo. The kernels, and with them numba, are imported only when a simulation runs."""

__all__: list[str] = []
