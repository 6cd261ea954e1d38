"""Public terrain and land cover, fetched for an area and kept in the user's cache."""
