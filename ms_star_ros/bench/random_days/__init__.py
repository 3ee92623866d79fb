"""Days on which all goes wrong that can, judged by the robots' true poses."""
