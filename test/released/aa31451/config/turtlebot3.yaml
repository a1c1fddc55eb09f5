# A TurtleBot 3 Burger: filters cmd_vel_in, or drives to RViz's 2D Goal Pose, clear of its lidar.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 60

signals:
  goal: {topic: goal_pose, type: PoseStamped}

hard:
  seen:
    outside: scan
    topic: scan
    mount: {x: -0.032, y: 0, heading: 0}
    timeout: 0.6          # three sweeps at 5 Hz

soft:
  at_goal: {inside: circle, center: goal, radius: 0.2}

robot:
  vcp_offset: 0.05
  radius: 0.13            # about the axle, which is ahead of the body's middle
  command: twist_stamped  # twist for a robot on Humble
  limits: {speed: 0.22, turn_rate: 2.84, acceleration: 1}

controller:
  rate: 20
  latency: 0.05
  hard_band: 0.12
  hard_gain: 0.002
  soft_gain: 0.05

plant:
  obstacles: worlds/clutter_pillars.csv
  lidar: {beams: 360, field_of_view: 6.2832, range: 3.5, rate: 5}
  delay: 0.05
