hard:
  seen:   {outside: scan, topic: scan, mount: {x: 0.1, y: 0, heading: 0, flipped: false}}
  walls:  {outside: map, topic: map}               # or file: depot.yaml
  people: {outside: tracks, topic: obstacles}      # or file: people.csv
soft:
  route:  {along: path, topic: plan, width: 1}     # or file: route.csv
