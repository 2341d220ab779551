"""What the log says of each circuit: its rate and sizes, shrunk towards its peers', and its coming year."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.circuits._fits import CircuitLog, circuit_tables, sampled_circuits
    from stormline.transforms.circuits._pairs import pair_row
else:
    __getattr__ = lazy_getattr(__name__)
