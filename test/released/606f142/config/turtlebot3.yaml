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
    zero: clear  # the LDS-01 sends zero for all beyond 3.5 m

soft:
  at_goal: {reach: goal, at: goal}

robot:
  command: twist_stamped  # the node changes to twist if the base listens for that, as on Humble
  footprint: [[-0.11, -0.09], [0.05, -0.09], [0.05, 0.09], [-0.11, 0.09]]
  limits: {speed: 0.21, turn_rate: 2.63, acceleration: 1, turn_acceleration: 10}

controller: {rate: 20, latency: 0.05}

plant:
  obstacles: worlds/clutter_pillars.csv
  lidar: {beams: 360, field_of_view: 6.2832, range: 3.5, rate: 5, sweep: reverse, stamp: end}
  delay: 0.05
