"""What RViz and the live window show, as plain values. None of it needs ROS."""
