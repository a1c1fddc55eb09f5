"""The hs_sim node, and what ``hs run`` and the launch files share."""
