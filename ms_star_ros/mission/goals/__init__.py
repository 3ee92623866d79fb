"""Goals and their states."""
