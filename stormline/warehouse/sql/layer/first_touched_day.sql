-- Follows select_outage_rows. In no zone is a row's local day more than one before its day in UTC.
SELECT coalesce(make_timestamp(epoch_us(min(started_at)))::DATE - 1, DATE '9999-12-31') FROM touched_rows
