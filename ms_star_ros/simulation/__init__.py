"""Simulated robots and radio, a fleet of them under the nodes' own logic, and checks of motion."""
