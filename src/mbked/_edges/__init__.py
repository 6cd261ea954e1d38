"""Knife edges: the planner, the generated solvers, the C backend and the general solver."""
