"""The recursion that gives Vogler's integral at every receiver of a radial."""
