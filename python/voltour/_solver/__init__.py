"""From an instance to a result. Only this folder calls the native core."""
