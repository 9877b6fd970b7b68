"""Bisection with a question that may go unanswered."""

from dataclasses import dataclass, field


@dataclass
class Bracket:
    """Remembers the values at which the present effort did not decide."""

    effort: int = 0
    undecided: list[float] = field(default_factory=list)

    def widest_opening(self, low: float, high: float) -> tuple[float, float]:
        """The range worth asking in: below all undecided values or above them, as is wider."""
        inside = [value for value in self.undecided if low <= value <= high]
        if not inside:
            return low, high
        below, above = (low, min(inside)), (max(inside), high)
        return below if below[1] - below[0] > above[1] - above[0] else above

    def try_harder(self) -> None:
        """Raise the effort, so that any value is worth asking again."""
        self.effort += 1
        self.undecided.clear()
