"""Censored fits of a million durations, beside surpyval's and scipy's.

    python benchmarks/durations.py [--size 1000000] [--repeats 3]

Needs surpyval. Each is timed from the same two arrays to its fitted parameters, best of the repeats; scipy runs once.
The last column is the largest relative difference from Stormline's shape and scale.
"""

import argparse
import time

import numpy as np
import surpyval
from scipy import stats

from stormline.models.statistics._fitting import fit_distribution
from stormline.models.statistics._survival import Durations

FAMILIES = {"weibull": (stats.weibull_min, 0.9), "lognormal": (stats.lognorm, 1.1)}


def by_stormline(name, hours, is_open):
    fitted = fit_distribution(Durations.from_values(hours, is_open), name).distribution
    return fitted.shape, fitted.scale


def by_surpyval(name, hours, is_open):
    if name == "weibull":
        return surpyval.Weibull.fit(hours, is_open.astype(int)).params[::-1]
    mean, deviation = surpyval.LogNormal.fit(hours, is_open.astype(int)).params
    return deviation, np.exp(mean)


def by_scipy(name, hours, is_open):
    return FAMILIES[name][0].fit(stats.CensoredData.right_censored(hours, is_open), floc=0)[::2]


def timed(fit, repeats, *arguments):
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        found = fit(*arguments)
        seconds.append(time.perf_counter() - started)
    return min(seconds), np.array(found)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    random = np.random.default_rng(0)
    for name, (family, shape) in FAMILIES.items():
        hours = family.rvs(shape, scale=2.0, size=options.size, random_state=random)
        is_open = random.random(options.size) < 0.1
        hours = np.where(is_open, hours * random.random(options.size), hours)
        own_seconds, own = timed(by_stormline, options.repeats, name, hours, is_open)
        print(f"{name:10} stormline {own_seconds:7.3f} s  shape {own[0]:.6f}, scale {own[1]:.6f}")
        for tool, fit, repeats in (("surpyval", by_surpyval, options.repeats), ("scipy", by_scipy, 1)):
            seconds, found = timed(fit, repeats, name, hours, is_open)
            times, difference = seconds / own_seconds, np.abs(found / own - 1).max()
            print(f"{name:10} {tool:9} {seconds:7.3f} s  {times:5.0f} times as long  {difference:.1e}")


if __name__ == "__main__":
    main()
