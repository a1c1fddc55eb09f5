# Example 1 under the global scheme, whose gains need not fit the start.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 20

signals:
  drone:
    value: ["-1.5 + 4.1*cos(0.24*t + 1)", "4.1*sin(0.24*t + 1)"]
    topic: drone/odom

hard:                     # each must stay positive at the VCP (x, y)
  west_wall: x + 4.5
  south_wall: y - 0.3*x + 4.5
  arena: tanh(0.1*(36 - x^2 - y^2))

soft:
  under_drone: 1 - (x - drone.x)^2 - (y - drone.y)^2

robot:                    # all that the controller knows of the machine
  model: unicycle
  vcp_offset: 0.2
  radius: 0
  command: wrench         # or twist, twist_stamped
  mass_guess: 2.9         # rough on purpose; the continuous law uses neither
  inertia_guess: 0.032
  limits: {}              # speed, turn_rate, acceleration, force, torque

controller:
  rate: 200
  latency: 0
  smoothing: 10           # ν
  deadline: 4             # T
  deadline_shape: 0.3     # β
  initial_bound: -4       # ρ₀, or auto
  hard_gain: 1            # k_h
  soft_gain: 1            # k_s
  hard_band: 0.5          # δ_h
  conflict_band: 40       # δ_γ
  recovery_rate: 1.5      # k_ρ
  funnel: {initial: 1, final: 0.1, decay: 1, gain: 1}
  settling_time: 4        # T_s; a number selects the global scheme
  escape_deadlocks: false # the paper has no escape

plant:                    # the simulator's alone
  mass: 3.6
  inertia: 0.0405
  damping: [0.3, 0.04]
  disturbance: ["0.75*sin(3*t + pi/3) + 1.5*cos(t + 3*pi/7)", "-0.8*exp(cos(t + pi/3) + 1)*sin(t)"]
  start: {x: -2.7, y: 1.3, heading: 0}
  delay: 0
  noise: {position: 0, heading: 0, velocity: 0, seed: 0}
