format: 1
places:
  pharmacy: [2.0, 1.8]
  lab: [5.7, 1.8]
  store: [14.0, 1.8]
  ward_1: [2.7, 8.2]
  ward_2: [8.0, 8.2]
  ward_3: [13.3, 8.2]
zones:
  eastbound: {area: [[9, 3.8], [12.4, 3.8], [12.4, 5], [9, 5]], one_way: [1, 0]}
  westbound: {area: [[9, 5], [12.4, 5], [12.4, 6.2], [9, 6.2]], one_way: [-1, 0]}
  nursery: {area: [[0.1, 6.3], [5.3, 6.3], [5.3, 9.9], [0.1, 9.9]], speed: 0.5}
  works: {area: [[14.8, 3.8], [15.9, 3.8], [15.9, 6.2], [14.8, 6.2]], closed: true}
chargers:
  charger_1: [8.5, 1.0]
  charger_2: [10.5, 1.0]
battery: {runtime: "4:00:00", charge_time: "1:00:00"}
