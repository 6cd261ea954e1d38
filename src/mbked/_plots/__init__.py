"""Plain arrays to figures and files. Nothing here solves."""
