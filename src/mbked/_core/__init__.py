"""Geometry, input checks, results and safe files. It imports nothing else of mbked."""
