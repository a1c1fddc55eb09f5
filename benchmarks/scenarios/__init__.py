"""The robots, worlds and pilots that scenarios are made of."""
