SELECT *, NOT is_planned AND NOT is_size_uncertain AS is_storm_row FROM main.outages WHERE is_interruption
