# A furnished room to drive in by hand: hs simulate playground --live.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 25

hard:
  seen: {outside: scan, topic: scan, mount: {x: 0}}

soft:
  goal: {reach: goal, at: [7.9, 5.6], topic: goal_pose}

robot:
  command: twist
  footprint: [[-0.25, -0.215], [0.35, -0.215], [0.35, 0.215], [-0.25, 0.215]]
  limits: {speed: 1, turn_rate: 2, acceleration: 2, turn_acceleration: 6}

controller: {rate: 20, latency: 0.05}

plant:
  obstacles: [worlds/playground.yaml, worlds/playground_stools.csv]
  lidar: {beams: 540, field_of_view: 4.7124, range: 10, rate: 10}
  noise: {range: 0.005}
  start: {x: 1.2, y: 1.2, heading: 0}
  delay: 0.05
