DELETE FROM basis_reliability;
DELETE FROM basis_regions;
DELETE FROM basis_figures;
DELETE FROM basis_worst_feeders;
DELETE FROM basis_major_events;
DELETE FROM store.basis_rules;
DELETE FROM store.basis_days WHERE local_date >= $since;
DELETE FROM store.basis_shares WHERE period_end >= $since;
DELETE FROM store.basis_feeders WHERE period_end >= $since;
