# Keep up with a guide across a square where people come and go, and nobody gives way.
# yaml-language-server: $schema=scenario.schema.json
version: 1
duration: 24

hard:
  people: {outside: tracks, file: worlds/crowd_people.csv, topic: obstacles, radius: 0.3}

soft:
  guide: {along: track, file: worlds/crowd_guide.csv, width: 2}

robot:
  footprint: 0.2
  command: twist
  limits: {speed: 2, turn_rate: 6, acceleration: 4, turn_acceleration: 15}

controller: {rate: 25, latency: 0.04}

plant:
  start: {x: -8, y: -1, heading: 0}
  delay: 0.04
