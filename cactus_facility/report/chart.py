"""The chart of a trade-off. Imported on first use, since Matplotlib loads slowly."""

from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from cactus_facility.core.arrays import Bools, Floats, Ints
from cactus_facility.report.maps.figures import axes_or_new, save_figure, set_heading
from cactus_facility.report.maps.palette import COLORS

_SIZE = (7.5, 5.0)
_MOST_LABELLED = 12


@dataclass(frozen=True)
class Chart:
    """A value and its bound for each number of facilities, in the unit that is shown."""

    facilities: Ints
    value: Floats
    bound: Floats
    proven: Bools
    labels: list[str]
    """Each value in words."""
    target: float | None
    value_label: str
    title: str
    caption: str

    def draw(self, ax: Axes | None = None) -> Axes:
        """Draw on the axes, or on a new figure."""
        ax = axes_or_new(ax, _SIZE)
        self._draw_plans(ax)
        if self.target is not None:
            label = f"Target, {self.target:g}%"
            ax.axhline(self.target, color=COLORS["critical"], linewidth=1, label=label, zorder=1)
        ax.set(xlabel="New facilities", ylabel=self.value_label)
        ax.margins(x=0.1)
        ax.set_ylim(0, 1.1 * max(*self.value, *self.bound, self.target or 0) or 1)
        ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        ax.xaxis.set_major_locator(MaxNLocator(_MOST_LABELLED, integer=True, min_n_ticks=1))
        ax.grid(axis="y", color=COLORS["roads"], linewidth=0.5)
        ax.set_axisbelow(True)
        ax.spines[["top", "right"]].set_visible(False)
        ax.legend(fontsize=9, framealpha=1)
        set_heading(ax, self.title, self.caption)
        return ax

    def save(self, path: Path) -> None:
        """Write it in the format of the extension."""
        save_figure(self.draw, path, _SIZE)

    def _draw_plans(self, ax: Axes) -> None:
        x, y, proven, color = self.facilities, self.value, self.proven, COLORS["demand"]
        ax.plot(x, y, color=color)
        for which, face, label in (
            (proven, color, "Proven optimal"),
            (~proven, "white", "Best plan found"),
        ):
            if which.any():
                ax.plot(x[which], y[which], "o", color=color, mfc=face, label=label, clip_on=False)
        if not proven.all():
            ax.fill_between(x, y, self.bound, color=color, alpha=0.15, linewidth=0)
            label = "Bound: no plan does better"
            ax.plot(x, self.bound, "--_", color=color, linewidth=1, label=label, zorder=1)
        if len(x) <= _MOST_LABELLED:
            # Each label stands on the side of its point that the line leaves free.
            side, shift = ("right", -3) if y[-1] > y[0] else ("left", 3)
            for label, point in zip(self.labels, zip(x, y, strict=True), strict=True):
                ax.annotate(label, point, (shift, 5), textcoords="offset points", ha=side, size=8)
