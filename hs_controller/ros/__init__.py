"""The hs_controller and hs_viz nodes, and messages to and from plain values."""
