"""The benchmarks on Gazebo's physics. ``make gazebo`` installs it and runs them."""
