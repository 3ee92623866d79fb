"""Wires the parts together: a problem goes in, and a checked plan comes out."""
