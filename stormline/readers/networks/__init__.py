"""Networks, and the other tables of a study."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.readers.networks._input_table import InputTable
    from stormline.readers.networks._network_folder import network_files, read_damage_functions, read_network
else:
    __getattr__ = load_on_use(__name__)
