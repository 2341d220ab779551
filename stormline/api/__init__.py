"""The pipeline's own steps, run in memory on a file or a frame. The package ``stormline`` offers them."""

from stormline.api._functions import fit_durations, read_outages, read_weather, reliability, run_study
