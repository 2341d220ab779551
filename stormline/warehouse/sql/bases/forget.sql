-- What is kept from night to night, of the bases that are gone.
DELETE FROM store.basis_days WHERE NOT list_contains($kept::VARCHAR[], basis);
DELETE FROM store.basis_shares WHERE NOT list_contains($kept::VARCHAR[], basis);
DELETE FROM store.basis_feeders WHERE NOT list_contains($kept::VARCHAR[], basis)
