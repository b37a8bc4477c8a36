"""The time along a route, which loses no precision however large the clock's readings are."""


class Clock:
    """Kept as the last opening that was waited for, and the time that has elapsed since.

    `running_sum` adds each duration to the reading itself, and so rounds at every step. Stored
    results were made and accepted with that arithmetic, and they stay valid.
    """

    def __init__(self, opening: float) -> None:
        self._anchor, self._elapsed = opening, 0.0
        self.running_sum = opening

    @property
    def now(self) -> float:
        return self._anchor + self._elapsed

    def advance(self, duration: float) -> None:
        self._elapsed += duration
        self.running_sum += duration

    def wait_until(self, opening: float) -> None:
        if self.past(opening) <= 0:
            self._anchor, self._elapsed = opening, 0.0
        self.running_sum = max(self.running_sum, opening)

    def past(self, moment: float) -> float:
        """The time since `moment`, which is negative before it."""
        return self._elapsed - (moment - self._anchor)
