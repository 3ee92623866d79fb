"""The words that all other parts share. This package imports none of them."""
