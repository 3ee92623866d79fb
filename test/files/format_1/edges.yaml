edges:
  - [dock, 1, 2.5]
  - [1, on, 1e-2]
  - [on, café, 0]
wait_cost: 0.5
robots: {no: dock}
goals: [café]
destinations: {home: 1}
