DELETE FROM basis_reliability;
DELETE FROM basis_regions;
DELETE FROM basis_figures;
DELETE FROM basis_worst_feeders;
DELETE FROM basis_major_events;
DELETE FROM store.basis_rules;
