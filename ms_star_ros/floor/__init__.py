"""From a map in metres to a graph, and from paths on that graph back to timed trajectories.

In this package a point is a complex number, in cells of the map, unless its name says metres.
"""
