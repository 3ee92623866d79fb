"""Asking for a new plan, and changing over to it."""
