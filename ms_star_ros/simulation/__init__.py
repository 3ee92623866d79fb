"""Simulated robots, a fleet of them under the dispatcher, and checks of their motion."""
