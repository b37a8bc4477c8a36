"""Results and tours as files."""
