roadmap:
  undirected: True
  allow_wait_actions: True
  vertices: {hall: [0, 0], lab: [1, 0], 7: [0, 1]}
  edges: [[hall, lab], [hall, 7]]
agents:
- {name: ada, start: lab, goal: hall}
- {start: hall, potentialGoals: []}
