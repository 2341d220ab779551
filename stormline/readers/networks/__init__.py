"""Networks, and the other tables of a study."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.readers.networks._input_table import InputTable
    from stormline.readers.networks._models import (
        LoadSettings,
        is_model,
        is_opendss,
        model_files,
        network_tables,
        read_model,
    )
    from stormline.readers.networks._network_folder import (
        OWN_FIGURES,
        NetworkFolder,
        network_files,
        read_damage_functions,
        read_network,
    )
    from stormline.readers.networks._opendss import OpenDssSettings
else:
    __getattr__ = lazy_getattr(__name__)
