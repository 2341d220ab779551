"""A study file in, result tables out."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.studies._chain_study import ChainStudy
    from stormline.studies._file import StudyFile, parse_study, prefixed, read_study
    from stormline.studies._fopra import FopraStudy
    from stormline.studies._log_network import log_folder
    from stormline.studies._log_source import LOG, LogSource, log_costs
    from stormline.studies._reference import reference_studies
    from stormline.studies._results import Figure, Row, StudyResult
    from stormline.studies._runner import read_parameter_file, run_study
    from stormline.studies._storm_plan import Planner
    from stormline.studies._study import StudyInputs
else:
    __getattr__ = lazy_getattr(__name__)
