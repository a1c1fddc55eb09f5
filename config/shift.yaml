# A round of a small warehouse, by lidar alone: three goals, a slow zone, a one-way aisle and a dock.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 75

hard:
  seen: {outside: scan, topic: scan, mount: {x: 0}}

soft:
  goal:
    reach: goal
    through: [[7, 1.2], [12.5, 2], [12.5, 6.5]]
    at: [0.57, 4, 3.1416]
    approach: 0.8
    touch: true
    tolerance: 0.02
    heading_tolerance: 0.035
    repeat: true
    topic: goal_pose
    frame: map

zones:
  packing: {inside: box, center: [12.5, 4.2], size: [3, 1.6], speed: 0.4, frame: map}
  aisle: {inside: box, center: [5.5, 4], size: [4, 1.8], direction: 0, frame: map}

robot:
  command: twist
  footprint: [[-0.25, -0.215], [0.25, -0.215], [0.25, 0.215], [-0.25, 0.215]]
  limits: {speed: 1, turn_rate: 2, acceleration: 2, turn_acceleration: 6}

controller: {rate: 20, latency: 0.05}

plant:
  start: {x: 2, y: 2}
  shapes:
    - corners: [[-0.1, -0.1], [14.6, -0.1], [14.6, 8.1], [-0.1, 8.1]]
      holes: [[[0, 0], [14.5, 0], [14.5, 8], [0, 8]]]
    - {center: [0.15, 4], size: [0.3, 0.4]}  # the dock
    - {center: [5.5, 2.7], size: [4, 0.8]}  # two racks
    - {center: [5.5, 5.3], size: [4, 0.8]}
    - {center: [10, 0.45], size: [0.15, 0.9]}  # a wall with two doors
    - {center: [10, 3.4], size: [0.15, 2.4]}
    - {center: [10, 6.95], size: [0.15, 2.1]}
    - {radius: 0.25, center: [8.7, -5], velocity: [0, 0.9], appears: 6, vanishes: 14}
  lidar: {beams: 720, field_of_view: 6.2832, range: 10, rate: 10}
  noise: {range: 0.005}
  delay: 0.05
