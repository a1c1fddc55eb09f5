"""The planner's settings, each with its reason. Lengths follow the body, to suit any robot."""

import math

# Pacing and limits

WORK_RATE = 400_000
"""Places that planning may look at for each second of driving. It is a count and not a time, so
that a run repeats exactly."""

MOST_WORK = 16_000
"""The same for one step, so that a late step is not made later still. It takes about 10 ms."""

REVIEW = 0.3
"""Seconds between checks of the path: a few scans, so that each check has something new."""

RETRY = 2.0
"""Seconds between searches while there is no path, so that a blocked robot is nearly idle."""

FARTHEST = 10_000.0
"""Metres to a goal. Anything farther is in the wrong frame or unit."""

WIDEST = 100.0
"""Metres to either side of the straight line in which a path is looked for: a large building."""

MOST_NODES, MOST_POSES = 40_000, 40_000
"""Of one search in the plane, and of one over poses. Either then takes under a second."""

FINE_NODES = 400_000
"""Of a second search in the plane, if the first was too coarse for a door and found no path."""

QUICK_WORK = 150_000
"""Of a search over poses, after which a detour in the plane is looked for. Most need far less."""

SEARCHED = 16.0
"""Turning radii of path that one search over poses may cover: an aisle, and room to turn beyond."""

# What a path costs, in metres of driving forward in the open

WALL_COST = 2.0
"""For a metre with no clearance to spare, which is driven at about a third of the speed."""

SQUEEZE_COST = 10.0
"""More for the same metre, rising over the last third of the clearance: it may need a manoeuvre."""

OUTSIDE_COST = 100.0
"""For a metre outside a soft constraint: so much that a route leaves one only where it must."""

EDGE_COST = 2.0
"""For a metre at a soft constraint's edge, so that following the route does not cross it."""

MANOEUVRE_OUTSIDE_COST = 10.0
"""The most that a manoeuvre pays for either. More would swamp the pose search's heuristic."""

FAILURE_COST = 4.0
"""For a metre at a place, for each time that the body did not get past it."""

REVERSE_COST = 1.0
"""For a metre in reverse, and half as much sideways. Sensors and bystanders expect forward."""

UNSEEN_COST = 200.0
"""For a metre backward or sideways into unseen space, where the guard would stop the robot."""

STOP_COST = 0.7
"""Turning radii for each change of direction, as the robot must brake and start again."""

HEURISTIC_WEIGHT = 1.8
"""The weight of the pose search's heuristic. It gives up a little length for far less work."""

# A given path

PATH_TOLERANCE = 0.1
"""Metres within which a path's end is reached by default, or a quarter of the body's width."""

EXACT = 0.005
"""Metres by which any path may be moved, to smooth the noise in its points."""

KINK, CUSP = 0.35, math.radians(160)
"""Radians at one vertex from which it is a corner, and from which the path doubles back."""

LONGEST_DETOUR = 100.0
"""Metres of a path along which a free place to rejoin it is looked for."""

# Rounds and docking

DWELL = 1.0
"""Seconds at the goal before the next round, so that whoever reads the status sees the arrival."""

CREEP_LENGTH = 0.1
"""Metres before a dock from which the robot creeps by default: more than a detector errs by."""

REFINING = 1.0
"""Seconds over which the small changes of a goal with a line of approach are averaged."""

DOCKED = 0.002
"""Metres within which the end of such a line is reached, and by which it may move unheeded."""

ZONE_SHARE = 0.95
"""Of a zone's speed, that is planned with. The rest makes up for errors."""

# The trajectory

RESERVE = 0.8
"""The share of the steering and of the turn's braking that is planned with. The rest corrects
errors."""

FOLLOWING_ERROR = 0.2
"""The share of the stopping distance by which the guard's stop may leave the trajectory."""

ALIGNED = 0.05
"""Radians within which the body faces along a route."""

DIRECT = 0.85
"""The chord over the arc, from which a part of a route counts as straight."""

SETTLING = 2.5
"""Control delays in which the last of a turn toward a lane is closed. In fewer it would ring."""

ENDING = 1.5
"""The same for the last of a trajectory. That cannot ring, as its clock never goes back."""

FACING, ABEAM = 0.35, 1.1
"""Radians off the heading. It has full speed up to the first, and turns on the spot from the
second, as an arc to a point so far aside would swing wide."""

STEERING_ERROR = 0.02
"""Radians of heading that a car may lose while its wheels turn, where it has no room to spare."""

# Progress

STALL_TIME = 0.8
"""Seconds of being held back without progress that make a stall: longer than a passing brake."""

IDLE_TIME = 8.0
"""The same while nothing holds it back: longer than a slow turn on the spot."""

TRIES = 3
"""How often a search looks farther in one place. After twice as many stalls, the robot rests."""

FIRST_WAIT, LONGEST_WAIT = 8.0, 120.0
"""Seconds that a blocked robot waits before it goes to look again. The wait doubles each time."""

PATIENCE, IN_VIEW = 15.0, 4.0
"""The most seconds for which it waits at a door that has shut, within so many metres ahead."""

AGE, SHORTCUT = 180.0, 0.75
"""Seconds out of view after which an obstacle is doubted, if that leaves this share of a route."""

# Moving obstacles

MOVING = 0.2
"""m/s from which a route is not planned round an obstacle, as that will be gone by then."""

IN_STEP = 0.5
"""m/s within which a mover at a soft set's middle moves with that set, as the followed person."""

BLIND_SPEED = 0.3
"""m/s at which a swerve may reverse where no lidar looks. Someone may have come there unseen."""

CREEPING = 0.03
"""m/s from which a soft constraint counts as moving."""

SWERVES = 160
"""That are scored at each reading. Twice as many arrive no more often."""

DOUBT, DOUBT_GROWTH = 0.025, 0.05
"""The scale of the error in a mover's forecast: metres at first, and then m/s at a speed of
1 m/s. The growth goes with the square of the speed, as a fast mover strays farther."""

FORESIGHT = 1.1
"""Seconds over which a predicted contact loses weight, as there is time to choose again."""

PERSONAL_SPACE = 0.35
"""Metres that the body keeps from a mover, where it has the room."""

CLOSING = 1.5
"""Per second: the share of its distance from a moving target that the robot makes up."""

RETURNING = 4.0
"""Metres along a route, for each metre aside, in which a swerve returns to it."""

PERSON, STANDOFF = 0.3, 0.5
"""The radius of a person at a soft set's middle, and the share of the set's kept from them."""

# What a rollout costs, in seconds of delay

CONTACT_COST = 80.0
"""For a second of certain contact."""

INTRUSION_COST = 2.0
"""For a second in a mover's personal space."""

LANE_COST = 1.5
"""For a second in the lane of someone who comes the other way."""

LEAVING_COST = 25.0
"""For being outside a soft set all the while: as much as a near miss, and less than a contact."""

TURN_COST = 0.2
"""For a radian of slow turning. At 2 rad/s it is twice as much, as that startles people."""

CHANGE_COST = 0.2
"""For being a second of travel from the last choice."""

SIDE_COST = 2.0
"""For passing someone on the wrong side."""

SWERVE_COST = 0.1
"""For leaving the route's own trajectory."""

REJOINING_COST = 0.4
"""For taking that again from beside the route, near a mover. It turns back sharply."""
