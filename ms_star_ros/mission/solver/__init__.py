"""The process in which searches run, so that the node stays responsive and outlives a crash."""
