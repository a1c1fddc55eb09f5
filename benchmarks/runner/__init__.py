"""Runs experiments, keeps their figures as JSON, and holds those to the floors."""
