-- Millionths as a whole number: summed this way, no total depends on the order of rows.
CREATE OR REPLACE TEMP MACRO exact(amount) AS (amount * 1e6)::HUGEINT;

-- The margin keeps rounding from making a Major Event Day of one that equals the threshold.
CREATE OR REPLACE TEMP MACRO exceeds(saidi, threshold) AS saidi > threshold * (1 + 1e-12);

-- The factor by which a total over `days` independent days could differ at 90 %, on the log scale.
CREATE OR REPLACE TEMP MACRO interval_factor(total, sum_of_squares, days) AS
    CASE WHEN total > 0 AND days > 1 THEN round(exp(
        1.6448536269514722 * sqrt(greatest(sum_of_squares - total * total / days, 0) * days / (days - 1)) / total
    ), 6) END;

CREATE OR REPLACE TEMP MACRO member_of(dimension, region, feeder, cause) AS
    CASE dimension WHEN 'system' THEN 'all' WHEN 'region' THEN region WHEN 'feeder' THEN feeder ELSE cause END
