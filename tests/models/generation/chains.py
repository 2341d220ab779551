"""Small fleets, and their whole Markov chains with every state written out."""

from functools import reduce
from itertools import product

import numpy as np
import polars as pl

from stormline.models import GeneratingUnit, LoadModel


def random_units(random, count, sizes=(10, 20, 25.5, 30.1), prefix="G"):
    """Of two or three states, with every transition possible."""
    units = []
    for number in range(count):
        size = float(random.choice(sizes))
        states = [size, round(size * 0.6, 6), 0] if random.random() < 0.4 else [size, 0]
        rates = np.triu(random.uniform(0.001, 0.01, (len(states),) * 2), 1)
        rates += np.tril(random.uniform(0.02, 0.1, rates.shape), -1)
        units.append(GeneratingUnit.from_rates(f"{prefix}{number}", states, rates.tolist()))
    return units


def together(*rate_matrices):
    """The rates of independent chains, taken as one."""
    return reduce(
        lambda a, b: np.kron(a, np.eye(len(b))) + np.kron(np.eye(len(a)), b),
        [np.array(m, float) for m in rate_matrices],
    )


def stationary(rates):
    equations = np.vstack([(rates - np.diag(rates.sum(axis=1))).T, np.ones(len(rates))])
    return np.linalg.lstsq(equations, np.eye(len(equations))[-1], rcond=None)[0]


def fleet_chain(units):
    """The rates, and each unit's capacity (column) in each state (row)."""
    return together(*(unit.transitions_per_hour for unit in units)), np.array(
        list(product(*(unit.available_mw for unit in units)))
    )


def entries(rates, probabilities, is_lost):
    return probabilities[~is_lost] @ rates[np.ix_(~is_lost, is_lost)].sum(axis=1)


def peak_chain(peaks, exposure, low):
    """The textbook's load: from the low level to one of the peaks and back, once a day on average."""
    rates = np.zeros((len(peaks) + 1,) * 2)
    rates[0, 1:], rates[1:, 0] = 1 / (24 * (1 - exposure) * len(peaks)), 1 / (24 * exposure)
    return rates, np.array([low, *peaks])


def rts79(published):
    rows = pl.read_csv(published / "rts79/units.csv").iter_rows(named=True)
    units = [
        GeneratingUnit.from_outage_rate(
            f"{row['capacity_mw']}-{copy}", row["capacity_mw"], row["forced_outage_rate"], row["mttr_hours"]
        )
        for row in rows
        for copy in range(row["count"])
    ]
    return units, LoadModel.hourly(pl.read_csv(published / "rts79/load.csv")["load_mw"])
