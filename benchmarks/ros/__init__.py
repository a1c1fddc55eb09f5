"""Driving real nodes over DDS, and measuring them."""
