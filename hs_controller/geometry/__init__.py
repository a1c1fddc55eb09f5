"""Vectors, poses and bodies: the plain values that every stage shares."""
