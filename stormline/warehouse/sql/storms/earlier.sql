-- Without their ranks, which nearly every new storm moves.
SELECT * EXCLUDE (rank) FROM storms WHERE region = $region AND started_at < $started_at
