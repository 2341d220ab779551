"""The kinds of study, by the name that a file gives as its kind."""

from stormline.studies._adequacy import AdequacySimulationStudy, AdequacyStudy, TwoAreaStudy
from stormline.studies._feeder import FeederStudy
from stormline.studies._fopra import FopraStudy
from stormline.studies._improvements import ImprovementsStudy
from stormline.studies._markov import MarkovStudy, MeshedStudy
from stormline.studies._operating_reserve import OperatingReserveStudy
from stormline.studies._pram import PramStudy
from stormline.studies._simulation import SimulationStudy
from stormline.studies._study import Study

KINDS: dict[str, type[Study]] = {
    "markov": MarkovStudy,
    "meshed": MeshedStudy,
    "feeder": FeederStudy,
    "improvements": ImprovementsStudy,
    "simulation": SimulationStudy,
    "pram": PramStudy,
    "fopra": FopraStudy,
    "adequacy": AdequacyStudy,
    "adequacy_simulation": AdequacySimulationStudy,
    "two_areas": TwoAreaStudy,
    "operating_reserve": OperatingReserveStudy,
}
