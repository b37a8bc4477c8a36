"""Chargers from a list beside the stops: a `listing`, or an export of `open_charge_map`.

`useless` finds those that no plan can use, and `adding` makes the others the last nodes.
"""
