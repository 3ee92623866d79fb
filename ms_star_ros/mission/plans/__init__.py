"""From a mission to the plan in force."""
