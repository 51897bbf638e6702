"""Whether plans hold on the road, and at what price."""
