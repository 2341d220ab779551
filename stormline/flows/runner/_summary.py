"""What a run did, for the terminal, the run log and Prefect."""

from dataclasses import dataclass, field

from stormline.common import StormlineError, counted


@dataclass
class RunSummary:
    files_read: list[str] = field(default_factory=list)
    step_seconds: dict[str, float] = field(default_factory=dict)  # the steps that ran
    outputs: list[str] = field(default_factory=list)
    totals: dict[str, int] = field(default_factory=dict)
    findings: dict[str, list[str]] = field(default_factory=dict)  # material and not accepted, by year
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)

    def lines(self) -> list[str]:
        totals = self.totals
        left_out = totals.get("rows_left_out")
        pages = [name for name in self.outputs if name.endswith(".html")]
        return [
            *(
                f"{year} has {counted(len(messages), 'material finding')}; see `stormline check {year}`. {messages[0]}"
                for year, messages in self.findings.items()
            ),
            f"Read {counted(len(self.files_read), 'new or changed file')}." if self.files_read else "No new files.",
            f"The warehouse has {counted(totals['outages'], 'outage')} and "
            f"{counted(totals['weather_hours'], 'station hour')} from {counted(totals['files'], 'file')}.",
            *(
                [f"It has {counted(totals['snapshots'], 'reading')} of customers out."]
                if totals.get("snapshots")
                else []
            ),
            f"Rows: {totals['rows_read']:,} read = {totals['rows_accepted']:,} accepted + "
            f"{totals['rows_rejected']:,} rejected + {totals['rows_duplicate']:,} duplicates. "
            f"{totals['flagged_rows']:,} flagged, {totals['excluded_rows']:,} excluded.",
            *([f"Left out by where or skip: {counted(left_out, 'row')}."] if left_out else []),
            *([f"Wrote {', '.join(pages)}."] if pages else []),
        ]


class PartlyFailedError(StormlineError):
    """The run published, but a file was held back or a step failed."""

    def __init__(self, summary: RunSummary) -> None:
        super().__init__(summary)
        self.summary = summary

    def __str__(self) -> str:
        return "\n".join(self.summary.failures)
