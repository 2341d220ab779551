-- Follows a $page's return to a forecast that it had shown before.
INSERT INTO store.withdrawn_forecasts
SELECT DISTINCT sha256, region FROM store.current_forecasts WHERE page = $page AND region = $region;
DELETE FROM store.withdrawn_forecasts WHERE sha256 = $sha256 AND region = $region
