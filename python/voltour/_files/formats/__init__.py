"""The formats of instance files. Each has a `parse(text, name)`."""
