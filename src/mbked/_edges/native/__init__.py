"""Build the C target for this machine, cache it, and run it over a batch."""
