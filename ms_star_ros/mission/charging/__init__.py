"""What is known of the batteries, and the charges that are under way."""
