"""A study's network: a folder of tables or a power-flow model, with how far its devices and ties can be relied on."""

from dataclasses import replace

from stormline.common import StormlineError
from stormline.models.core import listed
from stormline.models.networks import Network
from stormline.readers.networks import (
    LoadSettings,
    NetworkFolder,
    OpenDssSettings,
    is_model,
    is_opendss,
    read_model,
    read_network,
)
from stormline.studies._classes import Share
from stormline.studies._study import Amount, Names, Study, StudyInputs, StudySettings


class FailsToOpen(StudySettings):
    """[fails_to_open]: the chance for each kind of protection, where the network gives none."""

    breaker: Share = 0.0
    fuse: Share = 0.0


class TieSettings(StudySettings):
    """[ties]: where the network gives none."""

    capacity_kw: Amount | None = None
    unavailability: Share = 0.0


class NetworkStudy(Study):
    network: str | None = None
    sources: Names = ()
    opendss: OpenDssSettings = OpenDssSettings()
    loads: LoadSettings = LoadSettings()
    fails_to_open: FailsToOpen = FailsToOpen()
    ties: TieSettings = TieSettings()

    def network_folder(self, inputs: StudyInputs) -> NetworkFolder | None:
        given = self.model_fields_set
        if self.network is None:
            for name in sorted(given & {"opendss", "loads", "fails_to_open", "ties"}):
                raise StormlineError(f"[{name}] is about a network, and the study has none. Remove it.")
            return None
        path = inputs.path(self.network)
        if "opendss" in given and not is_opendss(path):
            raise StormlineError(f"[opendss] is for a .dss model, which {path.name} is not. Remove it.")
        if is_model(path):
            folder = inputs.once(read_model, path, self.opendss, self.loads)
            if self.sources:
                unused = f"sources is not used, as the model has its own: {listed(folder.network.sources)}."
                folder = replace(folder, notes=[*folder.notes, unused])
        elif "loads" in given:
            raise StormlineError("[loads] is for an OpenDSS or pandapower model. A folder has its own table of loads.")
        elif not self.sources:
            raise StormlineError('A network needs sources: the nodes that supply it, as in sources = ["SOURCE"].')
        else:
            folder = inputs.once(read_network, path, self.sources)
        if given & {"fails_to_open", "ties"}:
            return replace(folder, network=inputs.once(_with_defaults, folder.network, self.fails_to_open, self.ties))
        return folder


def _with_defaults(network: Network, fails_to_open: FailsToOpen, given: TieSettings) -> Network:
    branches = [
        replace(each, fails_to_open=getattr(fails_to_open, each.protection))
        if each.protection != "none" and each.fails_to_open is None
        else each
        for each in network.branches
    ]
    ties = [
        replace(each, **{name: value for name, value in given if getattr(each, name) is None}) for each in network.ties
    ]
    return replace(network, branches=branches, ties=ties)
