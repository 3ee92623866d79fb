"""Driving a plan on robots that keep no time.

A point is a complex number, x + yj in metres: `abs` is distance, and `cmath.phase` direction.
"""
