"""A list of vans that differ, from a file, a workbook's sheet or Python.

The `listing` finds the rows. Their `titles` make them a `table`, whose `values` give each `van`.
`adding` puts them into an instance: `fitting` joins them to the flags, and `depots` to the stops.
"""
