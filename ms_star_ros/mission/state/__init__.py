"""The current mission, and how it outlasts the node."""
