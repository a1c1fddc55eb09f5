"""Lidars, depth cameras and range sensors: each adds obstacles, and seen space."""
