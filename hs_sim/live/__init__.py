"""``hs simulate --live``: a window to drive in."""
