agents:
- name: ada
  start: [0, 0]
  goal: [2, 1]
- name: bob
  start: [1, 1]
  potentialGoals: [[0, 0], [2, 1]]
map:
  dimensions: [3, 2]
  obstacles:
  - !!python/tuple [2, 0]
