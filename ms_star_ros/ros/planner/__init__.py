"""The planner node: messages become calls into mission/, and its results become messages."""
