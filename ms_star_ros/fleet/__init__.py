"""What the planner and the dispatcher share: records of robots, causes, messages and the file."""
