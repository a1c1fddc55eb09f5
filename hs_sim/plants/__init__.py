"""Uncertain dynamics, disturbances and sensors: all that the controller does not know."""
