waypoints:
  waypoint0:
    pose:
      - 0.25
      - 1.75
      - 0
    orientation:
      - 0.8
      - 0
      - 0
      - 0.6
  waypoint1:
    pose: [2.25, 1.25, 0]
    orientation: [1, 0, 0, 0]
