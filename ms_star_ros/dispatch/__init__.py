"""Driving a plan on robots that keep no time. ground.py states what keeps them apart."""
