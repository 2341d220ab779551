"""The FOPRA study: PRAM, and then the cheapest repair plan beside the two blanket policies."""

from dataclasses import replace
from typing import Any, ClassVar, Literal

from pydantic import Field

from stormline.common import StormlineError
from stormline.models.core import ParameterSet, unknown_name
from stormline.models.fopra import (
    Forecast,
    RepairChoices,
    RepairCosts,
    RepairPlan,
    RepairProblem,
    RepairRules,
    genetic_plan,
    optimal_plan,
)
from stormline.studies._chain_study import DamageSettings
from stormline.studies._log_source import LOG
from stormline.studies._pram import Outlook, PramStudy, RepairSettings
from stormline.studies._results import Row, StudyResult, attributes
from stormline.studies._study import Amount, Names, Positive, StudyInputs, StudySettings
from stormline.studies._system import System, required_network
from stormline.studies._weather import HistorySettings

_COSTS = ("total_cost", "interruption_cost", "repair_cost", "lost_revenue")


class OwnCosts(StudySettings):
    labour_per_hour: Amount | None = None
    per_repair: Amount | None = None


class CostSettings(DamageSettings):
    labour_per_hour: Amount | Literal["log"]
    per_repair: Amount
    tariff_per_kwh: Amount
    classes: dict[str, OwnCosts] = Field(default_factory=dict)
    components: dict[str, OwnCosts] = Field(default_factory=dict)

    def assumptions(self, inputs: StudyInputs) -> str:
        """Those of the costs that the study does not give itself, as the end of a sentence."""
        words = [
            *([inputs.log_source().costs.damage_words] if self.damage_functions == LOG else []),
            *([inputs.log_source().costs.labour_words] if self.labour_per_hour == LOG else []),
        ]
        return f", if {' and '.join(words)}" if words else ""

    def repair_costs(self, system: System, inputs: StudyInputs) -> RepairCosts:
        known = {member.figures.name for member in system.members}
        for name in sorted(set(self.classes) - known):
            raise unknown_name(name, "the class of any component, yet it is under [costs.classes]", sorted(known))
        own = []
        for cost in ("labour_per_hour", "per_repair"):  # the more particular figure wins
            by_class = {m.name: getattr(self.classes.get(m.figures.name), cost, None) for m in system.members}
            by_name = {name: getattr(each, cost) for name, each in self.components.items()}
            layers = (by_class, system.own_figures[cost], by_name)
            own.append({name: value for layer in layers for name, value in layer.items() if value is not None})
        labour = inputs.log_source().costs.labour_per_hour if self.labour_per_hour == "log" else self.labour_per_hour
        return RepairCosts(self.damage(inputs), labour, self.per_repair, self.tariff_per_kwh, *own)


class RuleSettings(RepairSettings):
    must_repair: Names = ()
    must_defer: Names = ()
    max_crew_hours: Amount | None = None

    def repair_rules(self) -> RepairRules:
        return RepairRules(self.must_repair, self.must_defer, self.max_crew_hours)


class GeneticSettings(StudySettings):
    seed: int = Field(default=0, ge=0)
    population: int = Field(default=100, ge=2, le=10_000)
    generations: int = Field(default=200, ge=0)
    crossover: Amount = 0.5
    mutation: Amount = 0.1


class FopraStudy(PramStudy):
    headline: ClassVar = ("total_cost", "saving_over_during", "saving_over_deferred", "repairs_during")
    log_defaults: ClassVar[dict[str, Any]] = {
        "costs": {"labour_per_hour": LOG, "per_repair": 0, "tariff_per_kwh": 0},
        "repair": {"slowdown": "observed"},
    }

    switching_hours: Amount
    costs: CostSettings
    repair: RuleSettings = RuleSettings()
    genetic: GeneticSettings | None = None
    time_limit_seconds: Positive = 60.0

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        return self.plan(inputs, self.written_forecast())

    def problem(self, outlook: Outlook, inputs: StudyInputs) -> RepairProblem:
        network = required_network(outlook.system, self.kind)
        if self.is_on_log and not network.customers.any():
            raise StormlineError("The log gives no customers, so interruptions would cost nothing.")
        if not network.load_kw.any():
            raise StormlineError("The loads have no average_load_kw, so interruptions would cost nothing. Add it.")
        costs = self.costs.repair_costs(outlook.system, inputs)
        return RepairProblem(network, outlook.prediction, costs, self.switching_hours)

    def plan(self, inputs: StudyInputs, forecast: Forecast) -> StudyResult:
        outlook = self.outlook(inputs, forecast)
        problem, rules = self.problem(outlook, inputs), self.repair.repair_rules()
        result = self.describe(outlook)
        plans = {
            "during": problem.evaluate(problem.blanket(True)),
            "deferred": problem.evaluate(problem.blanket(False)),
        }
        facts: dict[str, Row] = {name: {} for name in ("during", "deferred", "optimal", "genetic")}
        if inputs.central:  # the plan is made once, so a draw prices that plan rather than finding its own
            for row in inputs.central.tables["plans"][2:]:
                plans[row["name"]] = problem.evaluate(problem.flags(row["repair_during"]))
        else:
            search = optimal_plan(problem, rules, time_limit_seconds=self.time_limit_seconds)
            plans["optimal"] = search.plan
            facts["optimal"] = attributes(search, "is_proven_optimal", "optimality_gap")
            if not search.is_proven_optimal:
                result.warnings.append(
                    f"The plan is the best found, not proven the cheapest: one may be up to "
                    f"{100 * (search.optimality_gap or 0):.2g} % cheaper. Raise time_limit_seconds."
                )
            if self.genetic:
                plans["genetic"] = genetic_plan(problem, rules, **dict(self.genetic)).plan
                result.notes.append(
                    "The genetic search is not the source's own: it also starts from both blanket plans, selects by "
                    "tournament, and flips one choice in a mutant where the source may flip each."
                )
            choices = RepairChoices(problem, rules)
            for name, plan in plans.items():
                facts[name]["meets_rules"] = choices.is_allowed(problem.flags(plan.repair_during))
        best, chosen = plans["optimal"], set(plans["optimal"].repair_during)
        summary = {"total_cost": best.total_cost, "repairs_during": len(chosen)}
        summary |= {f"saving_over_{name}": plans[name].total_cost - best.total_cost for name in ("during", "deferred")}
        for row in result.tables["components"]:
            row["is_repaired_during"] = row["name"] in chosen
        for row, hours in zip(
            result.tables["load_points"], best.load_points.unavailability_hours_per_year.tolist(), strict=True
        ):
            row["effective_hours_per_year_optimal"] = hours
        result.notes.append(
            "Costs and savings are effective ones: for that year, not for the forecast period"
            f"{self.costs.assumptions(inputs)}."
        )
        return replace(
            result,
            description=f"Repair plan for {result.description}",
            system=summary | result.system,
            tables={"plans": [_plan_row(name, plan) | facts[name] for name, plan in plans.items()]} | result.tables,
        )


def plan_repairs(
    study: FopraStudy, inputs: StudyInputs, parameter_set: ParameterSet, forecast: Forecast
) -> StudyResult:
    """The study's network, costs and rules under this parameter set and this forecast, in place of its own.

    Pass the same ``inputs`` (which hold the study's folder) for each day, so that the network is read once.
    """
    result = under_fitted_weather(study, parameter_set).plan(replace(inputs, parameter_set=parameter_set), forecast)
    result.credit(parameter_set)
    return result


def under_fitted_weather(study: FopraStudy, parameter_set: ParameterSet) -> FopraStudy:
    if study.parameters is not None:
        return study
    months = () if parameter_set.monthly_failure_shares else study.weather.monthly_failure_shares
    return study.with_fitted_weather().model_copy(update={"weather": HistorySettings(monthly_failure_shares=months)})


def _plan_row(name: str, plan: RepairPlan) -> Row:
    return {
        "name": name,
        **attributes(plan, *_COSTS),
        **attributes(plan.indices, "saifi", "saidi_hours", "caidi_hours", "asai", "ens_kwh"),
        "crew_hours_in_bad_weather": plan.crew_hours_in_bad_weather,
        "repair_during": list(plan.repair_during),
    }
