"""Planners' tables of stops: CSV, workbooks and records, with their road matrices.

A file becomes rows of cells, the rows an `Instance` in km, minutes and kWh (`stops`), and the
settings then add the vehicle and the roads (`vehicle`).
"""
