"""Comparing methods by their results files."""
