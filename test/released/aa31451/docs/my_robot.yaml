# my_robot.yaml
signals:
  goal: {topic: goal_pose, type: PoseStamped}
hard:
  seen: {outside: scan, topic: scan, mount: {x: 0.1}, timeout: 0.3}
soft:
  at_goal: {inside: circle, center: goal, radius: 0.2}
robot:
  command: twist_stamped
  radius: 0.25
  vcp_offset: 0.08
  limits: {speed: 0.3, turn_rate: 1.5, acceleration: 1}
controller: {rate: 30, latency: 0.08, hard_band: 0.15, hard_gain: 0.002, soft_gain: 0.05}
