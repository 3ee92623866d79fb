"""Robots that stall, stray or fall silent, and keeping the others clear of them."""
