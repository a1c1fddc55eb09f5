# The paper's Example 2: follow the drone among three moving obstacles.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 40

signals:
  drone:
    value: ["-6*cos(0.15*t)", "-1.5*sin(0.2*t)"]
    topic: drone/odom
  disc:
    value: [0, "-1.7*cos(0.3*t)"]
    topic: disc/odom
  pulsing:
    value: [-4, "-1.3*sin(0.15*t)"]
    topic: pulsing/odom
  pulsing_radius:
    value: 1.2 + 0.3*sin(0.5*t)
    topic: pulsing/radius
  oval:
    value: [4, "1.5*sin(0.3*t)", "2*pi*cos(0.2*t)"]
    topic: oval/odom

hard:                     # each must stay positive at the VCP (x, y)
  east_wall: 7 - x
  west_wall: x + 7
  north_wall: 4 - y
  south_wall: y + 4
  disc: tanh(0.7*((x - disc.x)^2 + (y - disc.y)^2 - 1.2^2))
  pulsing: tanh(0.7*((x - pulsing.x)^2 + (y - pulsing.y)^2 - pulsing_radius^2))
  oval: >-                # 1.6 and 1 are weights, as in the paper's matrix
    1.6*((x - oval.x)*cos(oval.heading) + (y - oval.y)*sin(oval.heading))^2
    + ((y - oval.y)*cos(oval.heading) - (x - oval.x)*sin(oval.heading))^2 - 1

soft:                     # a square under the drone
  east: 1 - (x - drone.x)
  west: 1 + (x - drone.x)
  north: 1 - (y - drone.y)
  south: 1 + (y - drone.y)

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
  conflict_band: 10       # δ_γ
  recovery_rate: 1.5      # k_ρ
  funnel: {initial: 2, final: 0.1, decay: 1, gain: 1}
  settling_time: null     # T_s; a number selects the global scheme
  escape_deadlocks: false # the paper has no escape

plant:                    # the simulator's alone
  mass: 3.6
  inertia: 0.0405
  damping: [0.3, 0.04]
  disturbance: ["0.75*sin(3*t + pi/3) + 1.5*cos(t + 3*pi/7)", "-0.8*exp(cos(t + pi/3) + 1)*sin(t)"]
  start: {x: -6.2, y: 3, heading: 0}
  delay: 0
  noise: {position: 0, heading: 0, velocity: 0, seed: 0}
