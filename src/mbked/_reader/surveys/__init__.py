"""From sheets to a survey of measured signals."""
