"""Correlation between time series, with intervals and tests that allow for memory, seasons and heavy tails."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr, stdtrit

from stormline.models.statistics._resampling import TAIL, Floats, Integers, block_products

MIN_FREEDOM = 4  # observations left after the seasons are removed


@dataclass(frozen=True)
class Correlations:
    """A row for each x and a column for each y. NaN where either does not vary."""

    coefficient: Floats
    low: Floats
    high: Floats
    p_value: Floats
    effective_size: Floats


def ranks(columns: Floats) -> Floats:
    """Each column's ranks, with ties at their mean."""
    ranked = np.empty_like(columns)
    for index, column in enumerate(columns.T):
        _, position, counts = np.unique(column, return_inverse=True, return_counts=True)
        ranked[:, index] = (np.cumsum(counts) - (counts - 1) / 2)[position]
    return ranked


def basis_of(design: Floats) -> Floats:
    """Orthonormal columns that span the design's, however many of those are redundant."""
    sizes, axes = np.linalg.eigh(design.T @ design)
    keep = sizes > 1e-9 * sizes[-1]
    return np.asarray(design @ (axes[:, keep] / np.sqrt(sizes[keep])))


def correlate(x: Floats, y: Floats, blocks: Integers, lags: int, basis: Floats | None = None) -> Correlations:
    """Pearson's r of each column of x with each of y, after removing ``basis`` (by default the mean) from both.

    Rows are in time order, and ``blocks`` labels runs of them. Two variances are found and the larger is used:
    Bartlett's (1935), from the series' autocorrelations up to ``lags``, and one from whole blocks, which notices when
    a single storm carries the result or when both series are wilder in the same season.
    """
    size = len(x)
    basis = np.full((size, 1), size**-0.5) if basis is None else basis
    x, y = _standardise(x, basis), _standardise(y, basis)
    r = np.clip(x.T @ y, -1 + 1e-15, 1 - 1e-15)
    memory = np.maximum(1 + 2 * _autocorrelations(x, lags).T @ _autocorrelations(y, lags), 1.0)
    freedom = np.maximum((size - basis.shape[1] + 1) / memory - 2, 2.0)

    starts = np.flatnonzero(np.diff(blocks, prepend=blocks[0] - 1))
    count = len(starts)
    products = block_products(x, y, starts)
    x_left, y_left = 1 - np.add.reduceat(x**2, starts), 1 - np.add.reduceat(y**2, starts)
    without = (r - products) / np.sqrt(np.maximum(x_left[:, :, None] * y_left[:, None, :], 1e-24))
    jackknife = (count - 1) * np.arctanh(np.clip(without, -1 + 1e-15, 1 - 1e-15)).var(axis=0)
    by_blocks = stdtrit(max(count - 1, 1), 1 - TAIL) * np.sqrt(jackknife)
    margin = np.maximum(by_blocks, stdtrit(np.inf, 1 - TAIL) / np.sqrt(freedom - 1))

    t_series = r * np.sqrt(freedom / (1 - r**2))
    t_blocks = np.arctanh(r) / np.sqrt(np.maximum(jackknife, 1e-24))
    p_value = 2 * np.maximum(stdtr(freedom, -np.abs(t_series)), stdtr(max(count - 1, 1), -np.abs(t_blocks)))
    flat = np.where(np.outer(x.any(axis=0), y.any(axis=0)), 0.0, np.nan)
    low, high = np.tanh(np.arctanh(r) - margin), np.tanh(np.arctanh(r) + margin)
    return Correlations(r + flat, low + flat, high + flat, p_value + flat, freedom + 2 + flat)


def false_discovery_rates(p_values: Floats) -> Floats:
    """Benjamini and Yekutieli's (2001) adjusted p-values, which hold however the tests depend on one another."""
    from scipy.stats import false_discovery_control

    return np.atleast_1d(false_discovery_control(p_values, method="by")) if p_values.size else p_values


def _standardise(columns: Floats, basis: Floats) -> Floats:
    """Residuals of unit length, or zeros where nothing is left."""
    residuals = columns - basis @ (basis.T @ columns)
    length = np.linalg.norm(residuals, axis=0)
    return np.asarray(residuals / np.where(length > 1e-7 * np.linalg.norm(columns, axis=0), length, np.inf))


def _autocorrelations(columns: Floats, lags: int) -> Floats:
    series = np.ascontiguousarray(columns.T)
    found = [np.vecdot(series[:, lag:], series[:, :-lag]) for lag in range(1, lags + 1)]
    return np.array(found).reshape(lags, columns.shape[1])
