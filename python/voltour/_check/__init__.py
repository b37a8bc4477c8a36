"""The independent checker. It shares the instance's data with the search, and no logic."""
