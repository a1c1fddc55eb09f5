# A ship of unknown inertia escorts a boat in a current, but must not follow it over a shoal.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 50

signals:
  boat: {value: ["0.4*t - 10", "1.5*sin(0.12*t)"]}

hard:
  harbour: {inside: box, center: [0, 0], size: [26, 12]}
  shoal: {outside: circle, center: [0, -1], radius: 2.5}
  bow_to_port: 1.2 - psi
  bow_to_starboard: 1.2 + psi

soft:
  near_boat: 1 - (x - boat.x)^2 - (y - boat.y)^2
  on_course: 0.5 - 2*psi^2

robot:
  model: general
  coordinates: [x, y, psi]
  kinematics:             # G₁ = J(ψ)
    - [cos(psi), -sin(psi), 0]
    - [sin(psi), cos(psi), 0]
    - [0, 0, 1]
  mass_guess: [25, 30, 3]

controller:
  rate: 100
  deadline: 8
  funnel: {initial: auto, final: [0.1, 0.1, 0.2], decay: 0.5}

plant:
  model: vessel
  mass: 24
  inertia: 2.8
  damping: [2, 7, 0.5]
  current: [-0.15, "0.2 + 0.1*sin(0.2*t)"]
  disturbance: ["2*sin(0.5*t)", "3*cos(0.3*t)", "0.4*sin(0.7*t)"]
  start: {x: -11, y: -2, psi: 0.5}
