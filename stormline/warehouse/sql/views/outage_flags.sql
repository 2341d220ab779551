SELECT outage_id, duration_minutes, unnest(
    flag_details::JSON::STRUCT(code VARCHAR, affects VARCHAR, subject VARCHAR, value VARCHAR, other_value VARCHAR, message VARCHAR)[],
    max_depth := 2
)
FROM main.outages
WHERE is_flagged
