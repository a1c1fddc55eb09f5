# Follow a path through clutter that only the lidar sees, on a base that takes velocities.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 12

hard:
  seen: {outside: scan, topic: scan, mount: {x: 0, y: 0, heading: 0}}

soft:
  route: {along: path, file: worlds/clutter_path.csv, width: 1}

robot:                    # the BARN challenge's robot, as a disc
  vcp_offset: 0.05
  radius: 0.267
  command: twist
  limits: {speed: 2, turn_rate: 4, acceleration: 4}

controller:
  rate: 20
  latency: 0.05
  hard_band: 0.15
  hard_gain: 0.002

plant:
  obstacles: worlds/clutter_pillars.csv
  lidar: {beams: 720, field_of_view: 4.7124, range: 10, rate: 20}
  delay: 0.05
