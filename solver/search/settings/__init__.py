"""How much time and how many cores a search has, and how it is tuned."""
