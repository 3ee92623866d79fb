format: 1
name: Night round
map: room.yaml
keepout: mask.yaml
robot_radius: 0.2
speed: 0.75
robots:
  ada: [-0.25, 0.25]
  zoé: [2.25, 0.25, 3.14]
goals:
  window: [0.25, 1.75, 1.57]
  shelf: [2.25, 1.25]
destinations:
  - [-0.25, 0.25]
  - [2.25, 0.25]
reference: {metres: 5.5}
