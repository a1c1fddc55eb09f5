"""The programs behind docs/benchmarks.md, which names each figure's program.

`compare` runs `lidar_speed`, `speed`, `latency`, `endurance` and `quality` against `peers`, and
`results` writes their page. `testbed`, `running`, `ros_rig` and the two nodes are shared with the
tests.
"""
