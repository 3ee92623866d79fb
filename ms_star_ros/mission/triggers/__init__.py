"""What the topics say, and which of it calls for a plan."""
