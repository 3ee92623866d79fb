# Five robots leave their docks, share a round of a store and its offices, and dock again.
name: A round of the store
map: floor.yaml
robot_radius: 0.25
speed: 1.5
robots:
  ada: [0.6, 0.6]
  bob: [0.6, 1.5]
  cleo: [0.6, 2.45]
  dan: [0.6, 3.4]
  eve: [0.6, 4.35]
goals:
  - [1.7, 8.8]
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
  - [16.3, 1.8]
  - [15.6, 4.8]
  - [1.0, 6.6]
destinations: [[0.6, 0.6], [0.6, 1.5], [0.6, 2.45], [0.6, 3.4], [0.6, 4.35]]
