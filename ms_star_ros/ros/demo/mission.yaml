# Five robots share a last round of a store and its offices, and each ends on its own dock.
name: A round of the store
map: floor.yaml
robot_radius: 0.25
speed: 2.0
objective: makespan
robots:
  ada: [15.4, 1.9]
  bob: [16.5, 1.7]
  cleo: [15.4, 5.2]
  dan: [16.7, 5.0]
  eve: [17.2, 9.8]
goals:
  # Only ada and bob can carry it.
  parcel: {at: [11.6, 0.85], stay: 1.5, then: [{at: [2.7, 8.6], stay: 1.5}], robots: [ada, bob]}
  meter: {at: [6.2, 4.4], stay: 3}
  office_1: [14.8, 8.9]
  office_2: [11.3, 9.85]
  office_3: [8.0, 8.2]
  printer: [5.5, 9.6]
  hall_1: [15.0, 6.5]
  hall_2: [11.0, 6.5]
  shelf_1: [11.0, 4.4]
  shelf_2: [12.2, 2.65]
  shelf_3: [6.4, 2.65]
  shelf_4: [7.0, 0.85]
destinations:
  - {at: [0.6, 0.6], robots: [ada]}
  - {at: [0.6, 1.5], robots: [bob]}
  - {at: [0.6, 2.45], robots: [cleo]}
  - {at: [0.6, 3.4], robots: [dan]}
  - {at: [0.6, 4.35], robots: [eve]}
