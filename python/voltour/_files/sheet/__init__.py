"""Planners' tables of stops: CSV, workbooks and records, with their road matrices.

One of the `sources` gives rows of cells. Their `header` and `columns` make them a `table`, by the
vocabulary in words.toml. `stops` turns that into an `Instance` in km, minutes and kWh, and names
what it leaves (`carried`). `breaks` and `precedences` read those rules. The settings then add the
`vehicle` with its `curve` and its `hours`, or a list of `vans`, and the `places`: `roads`, an
`ending` and listed `chargers`.
`amounts`, `clock`, `spans`, `points` and `references` parse single cells.
"""
