"""The words of a sheet of corrections and of a review workbook, which one package writes and another reads."""

ADD, EXCLUDE = "add", "exclude"  # written in place of a field
REVIEW_FIELDS = ("start", "end", "customers", "customer_minutes", "cause", "feeder", "region", "planned")
SIGNED_COLUMNS = ("reason", "author", "date", "approved_by")
KEY_COLUMNS = ("outage_id", "local_date", "step", "file", "part", "row")  # as logged
AS_SHOWN = "was "  # begins the header of each hidden column
