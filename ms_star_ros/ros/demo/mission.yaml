# Five robots share a last round of a store and its offices, on their way to the docks.
name: A round of the store
map: floor.yaml
robot_radius: 0.25
speed: 2.0
robots:
  ada: [15.4, 1.9]
  bob: [16.5, 1.7]
  cleo: [15.4, 5.2]
  dan: [16.7, 5.0]
  eve: [17.2, 9.8]
goals:
  - [2.7, 8.6]
  - [2.2, 4.4]
  - [5.5, 9.6]
  - [8.0, 8.2]
  - [11.3, 9.85]
  - [14.8, 8.9]
  - [7.0, 0.85]
  - [11.6, 0.85]
  - [6.4, 2.65]
  - [12.2, 2.65]
  - [7.6, 4.4]
  - [11.0, 4.4]
  - [11.0, 6.5]
  - [15.0, 6.5]
destinations: [[0.6, 0.6], [0.6, 1.5], [0.6, 2.45], [0.6, 3.4], [0.6, 4.35]]
