"""Reading and writing instances, results and tours."""
