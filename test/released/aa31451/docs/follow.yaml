# follow.yaml
signals:
  drone: {value: ["5*cos(0.2*t)", "3*sin(0.2*t)"], topic: drone/odom}
hard:
  room:   {inside: box, center: [0, 0], size: [9, 9]}
  pillar: {outside: circle, center: [0, 3], radius: 0.8}
soft:
  under_drone: 1 - (x - drone.x)^2 - (y - drone.y)^2
