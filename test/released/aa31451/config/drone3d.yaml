# A point mass in three dimensions chases a target that flies through two moving spheres.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 24

hard:
  floor: z
  ceiling: 5 - z
  hall: {inside: box, center: [0, 0], size: [12, 12]}
  rising: hypot(x, y - 3.4, z - 2.2 - 0.4*sin(0.5*t)) - 1.5
  swinging: hypot(x - 0.6*sin(0.4*t), y + 2.6, z - 2) - 1.3

soft:
  near_target: 0.64 - (x - 3*cos(0.25*t))^2 - (y - 3*sin(0.25*t))^2 - (z - 2 - 0.5*sin(0.5*t))^2

robot:
  model: general
  coordinates: [x, y, z]
  mass_guess: 1.2

controller:
  hard_gain: 0.3
  deadline: 3

plant:
  mass: 1.2
  disturbance: ["0.8*sin(t)", "0.5*cos(0.7*t)", "-2 + 0.5*sin(2*t)"]  # wind, and untrimmed weight
  start: {x: 2, y: -2, z: 1}
