"""The programs behind docs/benchmarks.md. `figures` runs them, and writes their output there.

`compare` runs `lidar_speed`, `speed`, `latency`, `endurance` and `quality` against `peers`, and
`results` writes their page. `testbed`, `running`, `ros_rig` and `real_time` also serve the tests.
"""
