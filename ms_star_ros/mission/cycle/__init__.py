"""The planning cycle: why to plan, the problem to solve, and the plan in force."""
