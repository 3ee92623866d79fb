"""CSV as spreadsheets save it, to entries with the keys that a place has in a problem file."""
