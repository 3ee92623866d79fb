"""The search for instances in which it matters when each stop is made, or robots carry loads."""
