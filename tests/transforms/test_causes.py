from random import Random

import pytest

from stormline.config._sources import CauseSettings
from stormline.transforms._causes import categorise_causes


@pytest.mark.parametrize(
    ("cause", "category", "transmission"),
    [
        ("Tree down across our wires", "vegetation", "foreign_interference"),
        ("LIGHTNING", "lightning", "adverse_weather"),
        ("Lightning arrester failed", "equipment", "defective_equipment"),
        ("Wind storm", "weather", "adverse_weather"),
        ("Street light cable", "equipment", "defective_equipment"),
        ("Planned maintenance", "planned", None),
        ("Unplanned maintenance", "equipment", "defective_equipment"),
        ("Motor vehicle accident", "public", "foreign_interference"),
        ("Squirrel", "wildlife", "foreign_interference"),
        ("Loss of supply", "power_supply", "system_condition"),
        ("Switching error", "human_error", "human_element"),
        ("Végétation", "vegetation", "foreign_interference"),
        ("Under investigation", "unknown", "unknown"),
        ("Transformer winding", "equipment", "defective_equipment"),
    ],
)
def test_built_in_rules(cause, category, transmission):
    causes = categorise_causes([cause], CauseSettings())
    assert causes.select("cause_category", "transmission_category", "is_mapped").rows() == [
        (category, transmission, True)
    ]


def test_the_users_rules_come_first_and_the_rest_is_unmapped():
    settings = CauseSettings(categories={"C17": "wildlife"}, rules=[{"contains": "tree TRIM", "category": "planned"}])
    causes = categorise_causes(["c17", "Tree trimming", "C18"], settings)
    assert causes.select("cause_category", "is_mapped").rows() == [
        ("wildlife", True),
        ("planned", True),
        ("other", False),
    ]


def facts(cause, **settings):
    causes = categorise_causes([cause], CauseSettings(**settings))
    return causes.select("cause_category", "is_planned", "is_loss_of_supply").row(0)


@pytest.mark.parametrize("seed", range(40))
def test_loss_of_supply_and_planned_do_not_depend_on_which_word_comes_first(seed):
    random = Random(seed)

    def joined(*parts):
        return random.choice([str, str.upper, str.lower])(
            random.choice([" - ", ", ", "/"]).join(random.sample(parts, 2))
        )

    supply = random.choice(["Loss of supply", "Power supplier", "Upstream", "Transmission"])
    cause, category = random.choice([("Lightning", "lightning"), ("Tree contact", "vegetation"), ("Storm", "weather")])
    assert facts(joined(supply, cause)) == (category, False, True)
    assert facts(joined(supply, "Planned")) == ("planned", True, True)
    assert facts(joined("Squirrel", f"not {cause}")) == ("wildlife", False, False)
    work = random.choice(["Switching", "Replacement", "Maintenance", "Construction"])
    assert facts(work)[1]
    assert not facts(joined(work, random.choice(["Failed", "Breaker failure", "Damaged", "Lack of"])))[1]
    assert facts(joined(f"Planned {work}", "Failed pole"))[1]


def test_a_users_rule_can_set_either_fact():
    rules = [{"contains": "C4", "category": "weather", "loss_of_supply": True, "planned": True}]
    assert facts("C4", rules=rules) == ("weather", True, True)
    assert facts("Transmission", categories={"Transmission": "equipment"}) == ("equipment", False, False)
