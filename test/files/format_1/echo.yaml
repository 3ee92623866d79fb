header:
  stamp:
    sec: 12
    nanosec: 0
  frame_id: map
pose:
  position:
    x: 0.25
    y: 1.75
    z: 0.0
  orientation:
    x: 0.0
    y: 0.0
    z: 0.6
    w: 0.8
---
header:
  frame_id: map
point:
  x: 2.25
  y: 1.25
  z: 0.002
---
