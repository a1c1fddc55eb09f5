# A busy corridor, by lidar alone. People overtake, come the other way and cross; none gives way.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 21

hard:
  seen: {outside: scan, topic: scan, mount: {x: 0}}

soft:
  goal: {reach: goal, at: [16, 0]}

robot:
  command: twist
  footprint: [[-0.25, -0.215], [0.25, -0.215], [0.25, 0.215], [-0.25, 0.215]]
  limits: {speed: 1, turn_rate: 2, acceleration: 2, turn_acceleration: 6}

controller: {rate: 20, latency: 0.05, keep: right}

plant:
  shapes:
    - {center: [4, 1.8], size: [10, 0.2]}
    - {center: [4, -1.8], size: [10, 0.2]}
    - {center: [14, 1.8], size: [6, 0.2]}
    - {center: [14, -1.8], size: [6, 0.2]}
    - {radius: 0.25, center: [2.5, -0.9], velocity: [0.45, 0]}
    - {radius: 0.25, center: [7, 0.1], velocity: [-1.2, 0], vanishes: 8}
    - {radius: 0.25, center: [10, 1.1], velocity: [-1.1, 0], vanishes: 11}
    - {radius: 0.25, center: [10, -9.5], velocity: [0, 0.9], vanishes: 15}
    - {radius: 0.25, center: [-9, 1.1], velocity: [1.6, 0], appears: 8.5, vanishes: 17}
    - {radius: 0.25, center: [29, 0.2], velocity: [-1, 0], appears: 7}
  lidar: {beams: 720, range: 10, rate: 10}
  noise: {range: 0.005}
  delay: 0.05
