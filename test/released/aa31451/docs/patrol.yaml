# patrol.yaml
duration: 10
signals:
  target: {value: ["4*cos(0.4*t)", "2*sin(0.4*t)"], topic: target/odom}
hard:
  room:   {inside: box, center: [0, 0], size: [12, 8]}
  pillar: {outside: circle, center: [0, "2 + 0.3*sin(t)"], radius: 0.6}
  ramp:   y + 0.2*x + 3
soft:
  near:
    any_of:
      target: {inside: circle, center: target, radius: 1}
      dock:   1 - (x + 5)^2 - (y + 1)^2
plant:
  start: {x: 3, y: -1, heading: 1.57}
