# A filter alone, under Nav2: it slows each command along its own curve, and has no goal of its own.
# yaml-language-server: $schema=scenario.schema.json
version: 1

hard:
  seen: {outside: scan, topic: scan}    # its mount comes from tf

soft: {}

robot:                    # a TurtleBot 3 Burger's; write your own
  command: twist          # the node changes to twist_stamped if the base listens for that
  footprint: "[[-0.11, -0.09], [0.05, -0.09], [0.05, 0.09], [-0.11, 0.09]]"
  limits: {speed: 0.21, turn_rate: 2.63, acceleration: 1, turn_acceleration: 10}

controller: {latency: 0.05, filter: slow}
