"""The times of a route under the rules of docs/working-day.md.

`tasks` restates the route as durations and windows. `placement` chooses the departure and the
breaks where a tour does not state them, `readings` gives the times that follow from them, and
`schedule` judges those. Times count from the depot's opening, so that large readings of the clock
lose no precision.
"""
