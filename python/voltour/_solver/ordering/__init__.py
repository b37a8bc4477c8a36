"""Orders of the customers, and the k(i) that the time windows give each order."""
