"""The mission: its goals, floor and fleet, when to plan, and which request wins."""
