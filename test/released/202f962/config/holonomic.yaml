# A base on mecanum wheels follows a target round a room, and past a table in its way.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 20

signals:
  target:
    value: ["3*cos(0.3*t)", "2*sin(0.3*t)"]
    topic: target/odom

hard:
  room: {inside: box, center: [0, 0], size: [9, 7]}
  table: {outside: ellipse, center: [-2.6, 0.3], semi_axes: [1.1, 0.7], heading: 0.5}

soft:
  near_target: {inside: circle, center: target, radius: 0.6}

robot:
  model: holonomic
  radius: 0.25
  command: twist
  limits: {speed: 1.5, acceleration: 3}

controller: {rate: 50, hard_band: 0.3, hard_gain: 0.1}

plant:
  start: {x: 1, y: -1, heading: 0.7}
