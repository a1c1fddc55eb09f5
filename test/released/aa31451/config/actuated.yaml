# A mass whose actuators lag, so that r = 3, follows a target that leaves its pen.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 20

hard:
  pen: {inside: box, center: [0, 0], size: [6, 6]}

soft:
  near_target: 0.64 - (x - 1.5 - 2.3*sin(0.35*t - 1.2))^2 - (y - 1.5*cos(0.35*t))^2

robot:
  model: general
  order: 3
  mass_guess: 2
  lag_guess: 0.2

controller:
  rate: 1000
  deadline: 3
  hard_gain: 0.3
  funnel: {initial: auto, final: 0.3}
  later_funnels: [{initial: 20, final: 3, gain: 20}]

plant:
  mass: 2
  lag: 0.2
  disturbance: ["sin(2*t)", "0.5*cos(t)"]
  start: {x: -2, y: -1}
