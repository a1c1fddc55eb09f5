# What `make check` holds each experiment to, on its few runs. A floor that names no row holds in
# every row that has its figure. A simpler design may cost a little speed, and never safety.
# The experiments gazebo and against_nav2 have no floors, as the check does not run them.

paper:
  - {figure: "continuous: most mm off", at_most: 0.001}
  - {figure: "200 Hz: mm RMS off", at_most: 50}
  - {figure: "hardships: least α_h", at_least: 0.02}
  - {figure: "hardships: soft share off by", at_most: 0.07}
random_scenarios:
  - {figure: violated, at_most: 0}
deadlocks:
  - {figure: arrives at (s), at_most: 13}
  - {figure: soft share, at_least: 0.58}
wheels:
  - {figure: least α_h, at_least: 0.2}
  - {figure: soft share, at_least: 0.55}
six_joints:
  - {figure: least gap to the ball (m), at_least: 0.01}
  - {figure: to the table (m), at_least: 0.01}
  - {figure: to a joint's limit (rad), at_least: 0.02}
  - {figure: "most effort, of its bound", at_most: 1}

careless: &careless
  - {figure: contacts, at_most: 0}
  - {figure: pace, at_least: 0.3}
careless_cars: *careless
careless_flaws: *careless
flaws:
  - {figure: contacts, at_most: 0}
  - {figure: failed, at_most: 0}
sensors:
  - {figure: touched what was in view, at_most: 0}
  - {figure: what never was, row: lidar, at_most: 0}
  - {figure: false alarms, at_most: 0}
events:
  - {figure: touched what was in view, at_most: 0}
recovery:
  - {figure: ratio, row: all, at_least: 0.7}  # a few pairs differ by a quarter, by chance alone
recordings:
  - {figure: contacts, at_most: 0}
  - {figure: "acceleration, over the true one", at_least: 0.9, at_most: 1.001}
  - {figure: "latency, less the true one (s)", at_least: 0, at_most: 0.05}

doors:
  - {figure: failed, at_most: 0}
  - {figure: unchanged in the aisle, at_least: 0.95}
  - {figure: on the spot, at_least: 0.95}
barn:
  - {figure: contacts, at_most: 0}
  - {figure: failed, at_most: 0}
  - {figure: score, at_least: 0.49}
goals:
  - {figure: failed, at_most: 0}
  - {figure: over the shortest path, at_most: 1.15}
goal_poses:
  - {figure: failed, at_most: 0}
manoeuvres:
  - {figure: failed, at_most: 0}
together:
  - {figure: unsafe, row: all, at_most: 0}
  - {figure: failed, row: all, at_most: 0}
soft_rooms:
  - {figure: contacts, at_most: 0}
  - {figure: share that meet both bars, row: all, at_least: 0.85}  # of a few rooms
paths:
  - {figure: failed, at_most: 0}
  - {figure: farthest off (m), at_most: 0.05}
  - {figure: "over the profile's time", at_most: 1.15}
neupan:
  - {figure: failed, row: the differential base, at_most: 0}
  - {figure: failed, row: "the car, steering at once", at_most: 0}

walkers:
  - {figure: touched a wall, at_most: 0}
  - {figure: arrived, at_least: 2}
pedestrians:
  - {figure: touched, at_most: 2}
  - {figure: over the straight time, row: cross, at_most: 1.5}
  - {figure: share within 2 m, row: follow, at_least: 0.5}
dynabarn:
  - {figure: arrived, at_least: 6}  # of 10
  - {figure: touched a wall, at_most: 0}
crowdnav:
  - {figure: touched, at_most: 1}
  - {figure: seconds, row: 5 people, at_most: 12}
swaps:
  - {figure: failed, at_most: 0}
  - {figure: the last is later by (s), at_most: 3}
  - {figure: most turning (rad), at_most: 4}
corridors:
  - {figure: failed, at_most: 0}
  - {figure: widest swing (°), row: "behind someone, in 1.6 m", at_most: 35}
  - {figure: widest swing (°), row: meeting someone, at_most: 35}
  - {figure: widest swing (°), row: two robots meet, at_most: 35}
  - {figure: least gap (m), at_least: 0.2}

docking:
  - {figure: failed, at_most: 0}
zones:
  - {figure: failed, at_most: 0}
  - {figure: most the wrong way (m), row: "one-way, with a way round", at_most: 0}
shift:
  - {figure: failed, at_most: 0}
  - {figure: rounds, at_least: 7}  # in ten minutes

# These run in real time or measure time, beside other work. So their floors are loose.
restarts:
  - {figure: zero within (s), at_most: 0.5}
laser_log:
  - {figure: not finite or past a limit, at_most: 0}
  - {figure: exit status, at_least: 0, at_most: 0}
  - {figure: share not zero, at_least: 0.5}
lossy_link:
  - {figure: least α_h, at_least: 0.1}
small_computer:
  - {figure: arrived, at_least: 1}
  - {figure: contacts, at_most: 0}
node_cost:
  - {figure: contacts, at_most: 0}
  - {figure: share of the time driving, at_least: 0.7}
  - {figure: over a bare node's, at_most: 6}
node_burdens:
  - {figure: share of the time driving, at_least: 0.85}
  - {figure: growth after the first third (MB), at_most: 3}
real_bags:
  - {figure: worst, at_most: 0.3}
node_memory:
  - {figure: growth from there (MB), at_most: 3}
tour:
  - {figure: failed, at_most: 0}
  - {figure: "CPU, over 606f142's", row: all, at_most: 0.95}
  - {figure: "time, over 606f142's", row: all, at_most: 1.1}
latency:
  - {figure: median ratio, row: hs_controller, at_most: 3}
large_worlds:
  - {figure: memory (MB), at_most: 400}
  - {figure: steps, at_most: 100}
  - {figure: "cost, over a new controller's", at_most: 1.6}
scaling:
  - {figure: times the cost, at_most: 15}
peer_safety:
  - {figure: contacts, row: hs_sim, at_most: 0}
  - {figure: safe commands unchanged, row: hs_sim, at_least: 0.7}
peer_lidar:
  - {figure: its ratio, row: DAQP, at_least: 0.02}
peer_discs:
  - {figure: median ratio, at_least: 0.1}
peer_quality:
  - {figure: violated, row: "random, exact model, hs_sim", at_most: 0}
