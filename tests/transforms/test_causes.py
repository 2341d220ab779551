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
        ("Switching error", "other", "human_element"),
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
