"""What the search sees: a graph with costs, and a mission on its vertices."""
