"""What is known of the floor and the fleet."""
