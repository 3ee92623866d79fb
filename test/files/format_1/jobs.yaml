map: room.yaml
objective: makespan
robots:
  ada: {x: -0.25, y: 0.25}
  zoé: [2.25, 0.25, 180 deg]
goals:
  window: [0.25, 1.75]
  meter: {at: [2.25, 1.25, 1.57], stay: 20, robots: [ada]}
  parcel:
    at: [0.25, 0.25]
    stay: 5
    then: [{at: [1.25, 1.75], stay: 2.5, confirm: true}, [1.75, 0.25]]
destinations: [{at: [-0.25, 0.25], robots: [ada]}, [2.25, 0.25]]
