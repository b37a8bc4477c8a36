"""Orders of the customers, and the k(i) that the time windows give each order."""

from voltour._ordering.choose import Profile, k_values, preorder, profiles
from voltour._ordering.sorts import quick_order

__all__ = ["Profile", "k_values", "preorder", "profiles", "quick_order"]
