"""Says what is wrong with a plan, whoever made it. It shares no logic with the search."""
