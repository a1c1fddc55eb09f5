# A two-link arm under gravity traces a circle with its tip, but never through the wall.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 16

signals:
  target: {value: ["1.2 - 0.55*cos(0.5*t)", "0.5 + 0.55*sin(0.5*t)"]}

hard:                     # the tip is at (cos q1 + cos(q1 + q2), sin q1 + sin(q1 + q2))
  wall: 1.45 - cos(q1) - cos(q1 + q2)
  table: 0.4 + sin(q1) + sin(q1 + q2)
  shoulder_low: q1 + 1.6
  shoulder_high: 1.6 - q1
  elbow_straight: q2 - 0.2
  elbow_folded: 2.9 - q2

soft:
  on_target: 10*(0.04 - (cos(q1) + cos(q1 + q2) - target.x)^2 - (sin(q1) + sin(q1 + q2) - target.y)^2)

robot:
  model: general
  coordinates: [q1, q2]
  mass_guess: [0.8, 0.15]  # the inertia at each joint when the other gives way

controller:
  rate: 500
  smoothing: 30
  deadline: 2
  hard_band: 0.15
  hard_gain: 0.02
  soft_gain: 0.1
  funnel: {initial: 1, final: 0.2, decay: 2}

plant:
  model: arm
  mass: 1
  disturbance: ["0.5*sin(2*t)", "0.2*cos(3*t)"]
  start: {q1: 0.2, q2: 1.6}
