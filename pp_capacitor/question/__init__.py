"""What the user asks, checked before any work: options, catalogue, costs, limits and load. Nothing here solves."""
