# Find a goal in a maze by lidar alone: no map, no path and no gains.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 36

hard:
  seen: {outside: scan, topic: scan, mount: {x: 0}}

soft:
  goal: {reach: goal, at: [8.15, 5.45, 1.57], topic: goal_pose}

robot:
  command: twist
  footprint: [[-0.25, -0.215], [0.25, -0.215], [0.25, 0.215], [-0.25, 0.215]]
  limits: {speed: 1, turn_rate: 2, acceleration: 2, turn_acceleration: 6}

controller: {rate: 20, latency: 0.05}

plant:
  obstacles: worlds/maze.yaml
  lidar: {beams: 540, field_of_view: 4.7124, range: 8, rate: 10}
  noise: {range: 0.005}
  start: {x: 0.65, y: 0.65, heading: 0}
  delay: 0.05
