name: A morning at the clinic
map: map.yaml
site: site.yaml
robot_radius: 0.33
speed: 1.0
robots:
  ada: [8.5, 1.0]
  bob: [9.5, 1.0]
  cleo: [10.5, 1.0]
  dan: [11.5, 1.0]
goals: morning.csv
