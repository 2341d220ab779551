SELECT region, note FROM parameter_values WHERE parameter_set_id IS NULL ORDER BY region;
