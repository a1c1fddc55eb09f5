# Cross a mapped warehouse along a path that is older than the pallet standing on it.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 30

hard:
  walls: {outside: map, file: worlds/warehouse.yaml}

soft:
  route: {along: path, file: worlds/warehouse_path.csv, width: 1}

robot:
  vcp_offset: 0.1
  radius: 0.22
  command: twist
  limits: {speed: 1, turn_rate: 2.5, acceleration: 2}

controller:
  rate: 50
  latency: 0.02
  hard_band: 0.2
  hard_gain: 0.01

plant:
  obstacles: worlds/warehouse.yaml
  start: {x: 1.2, y: 1.2, heading: 0}
  delay: 0.02
