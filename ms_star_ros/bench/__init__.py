"""Benchmarks, and the seeded problems to run them on."""
