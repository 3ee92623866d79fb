"""A mission that keeps running, in simulated time and without ROS."""
