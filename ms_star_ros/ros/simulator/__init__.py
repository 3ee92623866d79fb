"""A node that stands in for a map server and a fleet."""
