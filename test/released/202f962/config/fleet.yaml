# Four robots swap places. Each runs its own controller, and knows the others by their odometry.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 20

hard:
  room: {inside: box, center: [0, 0], size: [9, 9]}
  others:                 # a robot leaves out its own topic
    outside: tracks
    type: Odometry
    topic: [/east/odom, /north/odom, /west/odom, /south/odom]
    radius: 0.2

soft:
  goal: {inside: circle, center: [0, 0], radius: 0.4}

robot:
  vcp_offset: 0.1
  radius: 0.2
  command: twist
  limits: {speed: 1, turn_rate: 4, acceleration: 3}

controller:
  rate: 25
  hard_band: 0.4
  hard_gain: 0.05

fleet:
  east: {plant.start: {x: 3, y: 0, heading: 3.1416}, soft.goal.center: [-3, 0]}
  north: {plant.start: {x: 0, y: 3, heading: -1.5708}, soft.goal.center: [0, -3]}
  west: {plant.start: {x: -3, y: 0, heading: 0}, soft.goal.center: [3, 0]}
  south: {plant.start: {x: 0, y: -3, heading: 1.5708}, soft.goal.center: [0, 3]}
