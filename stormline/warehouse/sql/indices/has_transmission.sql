SELECT EXISTS (FROM outages WHERE is_transmission)
