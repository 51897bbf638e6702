"""How a plan fares on days that do not go to plan."""
