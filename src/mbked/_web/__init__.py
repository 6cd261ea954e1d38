"""The planner in the browser. Its routes are private."""
