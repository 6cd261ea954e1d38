"""Maps, networks and pairs, with their antennas and budgets."""
