"""What the models share: units, weather chains and the parameter set."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.core._chains import generator, mean_time_to_reach, steady_state
    from stormline.models.core._parameters import (
        AssetClassParameters,
        CauseParameters,
        ChainCheck,
        ChainName,
        Estimate,
        ParameterSet,
        RepairTime,
        StormLevel,
        StormLevels,
        WeatherEffect,
    )
    from stormline.models.core._units import (
        HOURS_PER_YEAR,
        BoolArray,
        FloatArray,
        IntArray,
        check_amount,
        check_unique,
        listed,
        ratio,
        unknown_name,
    )
    from stormline.models.core._weather import (
        Component,
        LevelChain,
        WeatherChain,
        by_state,
        complete_shares,
        mean_repair_hours,
        pick,
        rate_tables,
        repairs_per_hour,
    )
else:
    __getattr__ = lazy_getattr(__name__)
