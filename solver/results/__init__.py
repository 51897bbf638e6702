"""From priced routes to what clients read."""
