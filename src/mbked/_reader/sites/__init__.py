"""From sheets to a list of sites."""
