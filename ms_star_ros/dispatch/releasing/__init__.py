"""Which piece of its route each robot may drive now."""
