"""Write the stormline.toml that a survey of a folder suggests."""

import json
import textwrap
from collections import defaultdict

from stormline.common import counted
from stormline.intake.survey._folder import Found, Setting, Survey, patterns_for
from stormline.intake.survey._zones import guess_zone
from stormline.readers import project_relative

GUESS = "GUESS"
_WIDTH = 116


def _string(text: str) -> str:
    """JSON's escapes are valid in TOML, which also forbids a bare DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> list[str]:
    printable = "".join(sign if sign.isprintable() else " " for sign in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _WIDTH, break_on_hyphens=False)]


def _setting(name: str, setting: Setting) -> list[str]:
    return [
        *_comment(f"{GUESS}: {setting.why}" if setting.is_guess else setting.why),
        f"{name} = {_string(setting.value)}",
    ]


def render_configuration(survey: Survey, timezone: str | None) -> str:
    if timezone:
        zone = Setting(timezone, "", is_guess=False)
    else:
        zone = Setting(*guess_zone([file.position for file in survey.found if file.position]))
        zone.why += ". It places every time that has no zone, and the start of each day."
    lines = [
        f"# Written by `stormline init`. Check each setting under a {GUESS} before you rely on the results.",
        "# Paths are relative to this file.",
        "",
        "[utility]",
        *_setting("name", Setting(survey.folder.name or "Utility", "the folder's name. It heads the reports.")),
        *_setting("timezone", zone),
        *_customers_served(survey),
    ]
    has_mixed_logs = len({file.has_customers for file in survey.found if file.kind == "outages"}) > 1
    blocks = defaultdict(list)
    for file in survey.found:
        if file.kind == "outages" and has_mixed_logs and not file.has_customers:
            file.settings["log"] = Setting("lines", "these files count no customers, so they are kept as a log apart.")
        blocks[file.kind, tuple(sorted((name, each.value) for name, each in file.settings.items()))].append(file)
    for kind in ("outages", "polls", "snapshots", "weather", "assets", "units", "unit_events"):
        for files in (files for (block_kind, _), files in blocks.items() if block_kind == kind):
            lines += ["", *_block(kind, files, survey)]
    if survey.left_out:
        lines += ["", "# Left out:"]
        lines += [line for name, why in survey.left_out.items() for line in _comment(f"{name}: {why}")]
    return "\n".join(lines) + "\n"


def _customers_served(survey: Survey) -> list[str]:
    tables = [project_relative(file.path, survey.folder) for file in survey.found if file.kind == "customers_served"]
    if tables:
        why = f"the other candidates are {', '.join(tables[1:])}." if len(tables) > 1 else "From this table."
        return _setting("customers_served", Setting(tables[0], why, is_guess=len(tables) > 1))
    with_customers = [file for file in survey.found if file.has_customers]
    if with_customers and all(file.has_customers_served for file in with_customers):
        why = "added up from the log's own column, which misses any region that had no outage."
        return _setting("customers_served", Setting("log", why))
    return ["# SAIDI and SAIFI need this: a number, or the path of a table by year.", "# customers_served = 100_000"]


def _block(kind: str, files: list[Found], survey: Survey) -> list[str]:
    patterns = [_string(pattern) for pattern in patterns_for([file.path for file in files], survey.folder)]
    count = counted(len(files), "folder" if files[0].path.is_dir() else "file")
    lines = [
        *_comment(f"{count}: {'; '.join(dict.fromkeys(file.format for file in files))}."),
        f"[[{kind}]]",
        f"files = {patterns[0]}"
        if len(patterns) == 1
        else "files = [\n" + "".join(f"  {each},\n" for each in patterns) + "]",
    ]
    for columns in dict.fromkeys(file.columns for file in files if file.columns):
        lines += _comment(f"Recognised, unless `columns` says otherwise: {columns}")
    for unused in dict.fromkeys(file.unused for file in files if file.unused):
        lines += _comment(f"Not used: {unused}")
    for warning in dict.fromkeys(warning for file in files for warning in file.warnings):
        lines += _comment(f"Check: {warning}")
    for name, setting in files[0].settings.items():
        lines += _setting(name, setting)
    if kind == "weather":
        lines.append('# regions = ["North"]  # left out, these stations may serve any region')
    return lines
