format: 1
places:
  pharmacy: [2.0, 1.8]
  lab: [5.7, 1.8]
  store: [14.0, 1.8]
  ward_1: [2.7, 8.2]
  ward_2: [8.0, 8.2]
  ward_3: [13.3, 8.2]
