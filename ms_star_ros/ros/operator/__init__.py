"""A running fleet as the operator's commands see it."""
