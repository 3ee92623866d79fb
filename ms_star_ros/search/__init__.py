"""From sequences to conflict-free paths: MS*, and the repair that gives it an early plan."""
