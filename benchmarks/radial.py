"""Radial analysis of made-up networks of growing size, under three weather states.

    python benchmarks/radial.py [--sizes 25000 50000 100000 200000]

Each size runs in a process of its own. "analysis" is `analyse_radial` alone. "command" is all of
`stormline study --format json`, from start-up and reading the folder to the last figure, with its peak memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "examples"
SECTORS = ("residential", "commercial", "institutional", "small_user", "industrial")
_ANALYSE = """
import sys, time
from pathlib import Path
from stormline.models import analyse_radial
from stormline.studies._file import read_study
from stormline.studies._study import StudyInputs
file = read_study(Path(sys.argv[1]))
built = file.study.build(StudyInputs(file.folder))
started = time.perf_counter()
analyse_radial(built.system.network, built.components, built.weather, switching_hours=1)
print(time.perf_counter() - started)
"""


def write_study(folder, example, component_count, sections=33):
    """The example study on feeders like those of RBTS Bus 2: a fused lateral and a transformer at each section."""
    random = np.random.default_rng(0)
    components = ["name,feeder,from_node,to_node,class,length_km,protection,disconnect"]
    loads, ties = ["name,node,customers,average_load_kw,sector"], ["name,node_a,node_b"]
    for at in range(-(-component_count // 3)):
        feeder, section = divmod(at, sections)
        above, devices = (f"N{at - 1}", "none,upstream") if section else ("SOURCE", "breaker,none")
        main_km, lateral_km = random.uniform(0.2, 1.2, 2)
        components += [
            f"S{at},F{feeder},{above},N{at},line,{main_km:.2f},{devices}",
            f"D{at},F{feeder},N{at},H{at},line,{lateral_km:.2f},fuse,none",
            f"T{at},F{feeder},H{at},LP{at},transformer,,none,none",
        ]
        loads.append(f"LP{at},LP{at},{random.integers(1, 200)},{random.integers(50, 900)},{random.choice(SECTORS)}")
        if section == sections - 1 and feeder % 4 == 1:  # half the feeders have a tie
            ties.append(f"TIE{feeder},N{at - sections},N{at}")
    for name, lines in (("components", components[: component_count + 3]), ("loads", loads), ("ties", ties)):
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    (folder / "damage_functions.csv").write_bytes((EXAMPLES / "damage_functions.csv").read_bytes())
    (folder / example).write_text((EXAMPLES / example).read_text().replace('"rbts-bus2"', '"."'))
    return folder / example


def run_command(study):
    """Seconds and peak megabytes."""
    started = time.perf_counter()
    command = [sys.executable, "-m", "stormline", "study", study, "--format", "json"]
    _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
    if status:
        sys.exit("The study failed.")
    return time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[25_000, 50_000, 100_000, 200_000])
    print("components  analysis, s  µs a component  command, s  peak MB")
    for size in parser.parse_args().sizes:
        with tempfile.TemporaryDirectory() as folder:
            study = write_study(Path(folder), "feeder.toml", size)
            analysis = float(subprocess.check_output([sys.executable, "-c", _ANALYSE, study]))
            seconds, megabytes = run_command(study)
        print(f"{size:>10,}  {analysis:>11.2f}  {1e6 * analysis / size:>14.1f}  {seconds:>10.1f}  {megabytes:>7.0f}")


if __name__ == "__main__":
    main()
