"""The proven cheapest repair plan for a made-up network, beside that of our genetic algorithm (not the source's).

    python benchmarks/fopra.py [--components 10000]

Times are for the search alone; the last line is all of `stormline study`. "rugged" damage functions have a corner
every 12 minutes and are not convex, so that many loads need binary variables of their own.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from radial import run_command, write_study

from stormline.models import DamageFunction
from stormline.models.fopra._dmarm import RepairProblem
from stormline.models.fopra._repair_choices import RepairRules
from stormline.models.fopra._repair_genetic import genetic_plan
from stormline.models.fopra._repair_milp import optimal_plan
from stormline.studies._file import read_study
from stormline.studies._study import StudyInputs


def rugged(damage):
    random, hours = np.random.default_rng(0), np.arange(1, 61) / 5
    return {
        sector: DamageFunction(
            hours, (np.diff(function.linear(hours), prepend=0) * random.uniform(0.5, 1.5, 60)).cumsum()
        )
        for sector, function in damage.items()
    }


def compare(name, problem, rules):
    blanket = [problem.evaluate(problem.blanket(each)).total_cost for each in (True, False)]
    print(f"{name}: all during {blanket[0]:,.0f}, all deferred {blanket[1]:,.0f}")
    plans = []
    for label, find in (("mixed-integer", optimal_plan), ("genetic", genetic_plan)):
        started = time.perf_counter()
        search = find(problem, rules)
        seconds = time.perf_counter() - started
        plans.append(search.plan)
        verdict = f"{search.plan.total_cost / plans[0].total_cost - 1:.3%} dearer"
        if search.optimality_gap is not None:
            verdict = f"{'proven' if search.is_proven_optimal else 'not proven'}, gap {search.optimality_gap:.1e}"
        print(f"  {label:14}{seconds:>7.2f} s {search.plan.total_cost:>16,.0f}  {verdict}", flush=True)
    return plans[0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--components", type=int, default=10_000)
    with tempfile.TemporaryDirectory() as folder:
        path = write_study(Path(folder), "fopra.toml", parser.parse_args().components)
        study, inputs = read_study(path).study, StudyInputs(path.parent)
        outlook = study.outlook(inputs, study.written_forecast())
        costs = study.costs.repair_costs(outlook.system, inputs)

        def problem(damage):
            return RepairProblem(outlook.system.network, outlook.prediction, replace(costs, damage=damage), 1)

        print(f"{len(outlook.prediction.components):,} components")
        free = compare("published damage functions", problem(costs.damage), RepairRules())
        cap = RepairRules(max_crew_hours=free.crew_hours_in_bad_weather / 2)
        compare("with crew-hours capped at half of that plan's", problem(costs.damage), cap)
        compare("rugged damage functions", problem(rugged(costs.damage)), RepairRules())
        print("the command, with the published functions: {:.1f} s, {:.0f} MB".format(*run_command(path)))


if __name__ == "__main__":
    main()
