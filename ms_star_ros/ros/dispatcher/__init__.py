"""The node that hands each robot only what is safe to drive now."""
