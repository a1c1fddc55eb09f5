# A car parks between two others, by its lidar and a goal pose.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 18

hard:
  seen: {outside: scan, topic: scan, mount: {x: 0.18}}

soft:
  goal: {reach: goal, at: [2.82, 0.32, 0], topic: goal_pose}

robot:
  model: ackermann
  wheelbase: 0.33
  footprint: [[-0.12, -0.15], [0.48, -0.15], [0.48, 0.15], [-0.12, 0.15]]   # about the rear axle
  limits: {speed: 1, acceleration: 2, steering_angle: 0.42, steering_rate: 2}

controller: {rate: 20, latency: 0.05}

plant:
  obstacles: worlds/parking.yaml
  lidar: {beams: 720, field_of_view: 6.2832, range: 10, rate: 10}
  noise: {range: 0.005}
  start: {x: 0.5, y: 0.95, heading: 0}
  delay: 0.05
