"""Copies out of an OpenDSS model the commands that build its circuit. Nothing else reaches the engine.

A model is a script, which can write files, load libraries and run programs. So its files are followed here, and
only commands and classes known to do none of that are kept.
"""

import re
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from stormline.common import StormlineError

# In the engine's order, as an abbreviation means the first command that begins so.
_COMMANDS = """new edit more m ~ select save show solve enable disable plot reset compile set dump open close redirect
help quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages currents
powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity classes
userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames buscoords makebuslist makeposseq reduce interpolate
alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi doscmd estimate
reconductor addbusmarker uuids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy updatestorage obfuscate
latlongcoords batchedit pstcalc variable reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep nodelist
connect disconnect remove calcincmatrix calcincmatrix_o refine_buslevels calclaplacian exportoverloads
exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall newactor wait solveall abort clone"""
_KNOWN = _COMMANDS.split()
_ON_AN_OBJECT = ("new", "edit", "select", "enable", "disable", "open", "close", "batchedit")
_WOULD_CHANGE_IT = ("reduce", "remove", "reconductor", "rephase", "allocateloads")  # these need a solved circuit
_BUILT = {
    *("circuit", "vsource", "line", "linecode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata", "load"),
    *("transformer", "autotrans", "xfmrcode", "reactor", "capacitor", "fuse", "recloser", "relay", "swtcontrol"),
    "energymeter",
}
_NAMED_ONLY = {"loadshape", "growthshape", "spectrum", "xycurve", "tcc_curve"}  # others refer to them by name
_VALUE = r"""(?:"([^"]*)"|'([^']*)'|\(([^)]*)\)|\[([^\]]*)\]|\{([^}]*)\}|([^\s,!]+))"""
_ARGUMENT = re.compile(rf"[\s,]*(?:\w+\s*=\s*)?{_VALUE}")
_ASSIGNMENT = re.compile(r"([^\s=,!~]+)\s*=")
_LIKE = re.compile(r"""\blike\s*=[\s"']*([^\s,"']+)""")
_WORD = re.compile(r"~|[^\s,!]+")
_MAX_SECONDS = 60


@dataclass
class Script:
    commands: list[str] = field(default_factory=list)
    places: list[str] = field(default_factory=list)  # the file and line of each command
    by_object: dict[str, str] = field(default_factory=dict)  # all that was said of each, as the engine forgets some
    files: list[Path] = field(default_factory=list)
    coordinates: dict[str, tuple[float, float]] = field(default_factory=dict)
    not_run: dict[str, None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def copy_script(master: Path, time_limit_seconds: float = _MAX_SECONDS) -> Script:
    copier = _Copier(time.monotonic() + time_limit_seconds)
    copier.follow(master.resolve(), ())
    return copier.script


def out_of_time(name: str) -> StormlineError:
    return StormlineError(f"{name} was stopped at its limit on time. Raise time_limit_seconds under [opendss].")


class _Copier:
    def __init__(self, deadline: float) -> None:
        self.script, self.deadline, self.folder = Script(), deadline, Path()
        self.active = ""  # the object that a continuation line would change

    def follow(self, path: Path, callers: tuple[Path, ...]) -> None:
        if path in callers:
            raise StormlineError(f"{callers[-1].name} calls {path.name}, which is already running, so it never ends.")
        self.folder, is_comment = path.parent, False
        for number, line in enumerate(self._lines(path), 1):
            if time.monotonic() > self.deadline:
                raise out_of_time(path.name)
            if is_comment or line.startswith("/*"):
                is_comment = "*/" not in line
            elif line and not line.startswith(("!", "//")):
                self._take(line, f"{path.name}, line {number}", (*callers, path))

    def _take(self, line: str, place: str, callers: tuple[Path, ...]) -> None:
        if assigned := _ASSIGNMENT.match(line):  # Line.a.length=2
            if assigned[1].count(".") > 1:
                self.active = assigned[1].rpartition(".")[0].lower()
            return self._keep(line, place)
        word = match[0].lower() if (match := _WORD.match(line)) else line
        command = word if word in _KNOWN else next((each for each in _KNOWN if each.startswith(word)), None)
        rest = line[len(word) :]
        arguments = ["".join(each) for each in _ARGUMENT.findall(rest)] if command != "~" else []
        first = arguments[0] if arguments else ""
        if command is None:
            raise StormlineError(f'{place}: "{word[:40]}" is no OpenDSS command.')
        if command in ("more", "m", "~"):
            self._keep(f"~ {rest}", place)
        elif command in _ON_AN_OBJECT:
            kind, dot, _ = first.lower().partition(".")
            if (command == "new" and not dot) or "@" in kind or "=" in first:
                raise StormlineError(f"{place}: write the object with its class, as in Line.{first}.")
            self.active = first.lower() if dot else f"{self.active.partition('.')[0]}.{kind}"
            self._keep(f"{command} {rest}", place)
            if command == "new" and kind in _NAMED_ONLY and '"' not in first:
                self._add(f'new "{first}"', place)
        elif command in ("clear", "clearall", "var"):
            self._add(f"var {rest}" if command == "var" else "clear", place)
        elif command in ("compile", "redirect"):
            path, before = self._find(first) or self._find(f"{first}.dss"), self.folder
            if path is None or not path.is_file():
                raise StormlineError(f"{place}: there is no file {first} in {self.folder}.")
            self.follow(path, callers)
            self.folder = before if command == "redirect" else path.parent
        elif command == "cd" or (command == "set" and re.match(r"(?i)\s*datapath\s*=", rest)):
            self.folder = self._find(first) or self.folder  # often a folder on its author's machine
        elif command in ("buscoords", "latlongcoords"):
            if (path := self._find(first)) and path.is_file():
                for row in self._lines(path):
                    self._place(re.split(r"[\s,]+", row), is_latitude_first=command == "latlongcoords")
            else:
                self.script.warnings.append(f"{place}: there is no file {first}, so its coordinates are missing.")
        elif command == "setbusxy":
            self._place(arguments, is_latitude_first=False)
        elif command in _WOULD_CHANGE_IT:
            self.script.warnings.append(f"{place}: {command} was not run, so the circuit is as it was before it.")
        else:
            self.script.not_run[command] = None
        return None

    def _keep(self, command: str, place: str) -> None:
        if (kind := self.active.partition(".")[0]) in _BUILT:
            self._add(command, place)
            said = re.split("!|//", command)[0].lower()
            if like := _LIKE.search(said):
                said = f"{self.script.by_object.get(f'{kind}.{like[1]}', '')} {said}"
            self.script.by_object[self.active] = f"{self.script.by_object.get(self.active, '')} {said}"
        elif kind not in _NAMED_ONLY:
            self.script.not_run[f"{kind} objects"] = None

    def _add(self, command: str, place: str) -> None:
        self.script.commands.append(command)
        self.script.places.append(place)

    def _place(self, cells: list[str], is_latitude_first: bool) -> None:
        with suppress(ValueError, IndexError):  # a heading or a comment
            x, y = float(cells[1]), float(cells[2])
            if abs(x) + abs(y) < 1e12:
                self.script.coordinates[cells[0].strip("\"'").lower()] = (y, x) if is_latitude_first else (x, y)

    def _lines(self, path: Path) -> list[str]:
        self.script.files.append(path)
        content = path.read_bytes()
        try:
            text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        return [line.strip(" \t\x1a") for line in re.split(r"\r\n|\r|\n", text)]

    def _find(self, written: str) -> Path | None:
        """Most models were written on Windows, where neither case nor the kind of slash matters."""
        found = self.folder
        with suppress(OSError, ValueError, StopIteration):
            for part in Path(written.strip().replace("\\", "/")).parts:
                exact = found / part
                found = exact if exact.exists() else next(p for p in found.iterdir() if p.name.lower() == part.lower())
            return found.resolve()
        return None
