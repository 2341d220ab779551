FROM duration_summaries ORDER BY sample_size DESC, stratum
