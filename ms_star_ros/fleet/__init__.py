"""Driving a plan on robots that keep no time, and simulated robots to try it on. No ROS here.

A point is a complex number, x + yj in metres: `abs` is distance, and `cmath.phase` direction.
"""
