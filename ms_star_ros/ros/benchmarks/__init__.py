"""Benchmarks of the running nodes. Each is a program for `python -m`."""
