"""Who visits what, in which order, and where each robot ends, with conflicts ignored."""
