hard:
  post: {outside: circle, center: [1.5, 0], radius: 0.3}
soft:
  goal: {reach: goal, at: [3, 0, 2]}
robot:
  command: twist
  footprint: 0.25
  limits: {speed: 1, turn_rate: 2, acceleration: 2, turn_acceleration: 6}
plant:
  lag: 0.05
  limits: {min_speed: 0.05, min_turn_rate: 0.2}
  flaws: {wheel_track: 0.4, turn_gain: 0.8, side_slip: 0.05, jitter: 0.03, twist_filter: 0.1}
