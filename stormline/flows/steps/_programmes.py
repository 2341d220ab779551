"""The step that estimates the effect of each programme of work."""

from datetime import timedelta

import polars as pl

from stormline.common import StormlineError, file_sha256, spelt_as
from stormline.flows.runner import Step, StepContext, describe
from stormline.flows.steps.support import OUTAGES
from stormline.readers import read_programme
from stormline.transforms.storms import programme_effect


def _refresh(context: StepContext) -> None:
    rows, since = [], context.since.replace(month=1, day=1)
    context.warehouse.execute("storms/clear_programmes", since=since)
    for number, programme in enumerate(context.project.settings.programmes):
        try:
            treated, by_feeder = read_programme(context.project.folder / programme.file)
        except (StormlineError, OSError) as error:
            context.fail(f'The programme "{programme.name}" cannot be judged. {describe(error)}')
            continue
        names = context.warehouse.table("store.names").filter(kind="feeder" if by_feeder else "region")["name"]
        members = pl.Series(map(spelt_as([*names]), treated["member"]), dtype=pl.String)
        treated = treated.group_by(member=members).agg(pl.col("local_date").min()).sort("member")
        causes = programme.causes and list(programme.causes)
        counts = context.warehouse.query(
            "storms/programme_counts",
            treated=treated.select("member"),
            by_feeder=by_feeder,
            causes=causes,
            programme=number,
            since=since,
        )
        if unknown := sorted(set(treated["member"]) - set(counts["member"])):
            context.warn(
                f'The programme "{programme.name}" names {len(unknown)} with no forced outage, such as "{unknown[0]}".'
            )
        kept = counts.filter(pl.col("left_out").is_null())
        effect = programme_effect(kept, treated.join(kept, "member", "semi"), programme.picked_on_years)
        if partial := sorted(set(counts["left_out"].drop_nulls())):
            left_out = (
                f'It leaves out {len(partial)} that the log has for only part of the time, such as "{partial[0]}".'
            )
            effect["note"] = f"{effect.get('note', '')} {left_out}".strip()
        rows.append({"programme": programme.name} | effect)
    context.warehouse.replace("programme_effects", pl.DataFrame(rows, infer_schema_length=None))


def _tables(context: StepContext) -> object:
    paths = {each: context.project.folder / each.file for each in context.project.settings.programmes}
    return [(each, path.is_file() and file_sha256(path)) for each, path in paths.items()]


STEP = Step(
    "programmes",
    _refresh,
    reads=(OUTAGES, "daily_reliability", "store.names", _tables),
    writes=("programme_effects", "store.programme_days", "store.programme_spans"),
    lookback=timedelta(0),
    settings=("programmes",),
)
