"""A color for each facility, such that neighbors differ even to a reader who is color-blind."""

import numpy as np

from cactus_facility.core.arrays import Floats, Ints

# Four of the first five are Okabe and Ito's, and the other is Tol's. Each later one is far from
# those before it, and dark enough to show as a thin line on white.
PALETTE = (
    *("#0072b2", "#e69f00", "#009e73", "#882255", "#56b4e9"),
    *("#442299", "#776600", "#ee66aa", "#9977ee", "#99cc99"),
    *("#cc3333", "#005500", "#bb7733", "#aa4499", "#dd99ff"),
    *("#66bb33", "#663300", "#005577", "#6655cc", "#007755"),
)

# Linear RGB as it is seen with full color vision, protanopia, deuteranopia and tritanopia
# (Machado, Oliveira and Fernandes, 2009).
_VISIONS = np.array(
    [
        [[1, 0, 0], [0, 1, 0], [0, 0, 1]],
        [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
        [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
        [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    ]
)
# Ottosson's Oklab, in which distance is how different two colors look.
_TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.63]])
_TO_OKLAB = np.array(
    [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]
)

_DARK_BELOW = 0.62
_FULL_VISION = 0.6
"""Readers who see every hue expect more: to them two greens are alike, though one is darker."""
_ROUNDS = 10


def contrasting_colors(count: int, neighbors: Ints) -> list[str]:
    """A color for each of `count` facilities; `neighbors` has a row for each pair that meet.

    No color repeats before the palette is used up. Facilities trade colors for as long as that
    lowers the sum, over all neighbors, of difference ** -6, which the most alike pairs dominate.
    """
    likeness = np.maximum(differences(), 0.01) ** -6
    meet = np.zeros((count, count))
    meet[*neighbors.T] = meet[*neighbors.T[::-1]] = 1
    color = np.arange(count) % len(PALETTE)
    for _ in range(_ROUNDS):
        for facility in range(count):
            other = int(_gains_of_trading(facility, color, meet, likeness).argmax())
            color[[facility, other]] = color[[other, facility]]
    return [PALETTE[index] for index in color]


def differences() -> Floats:
    """How different each two colors of the palette look, to the reader who sees it least."""
    seen = np.stack([_oklab(color) for color in PALETTE], axis=1)
    apart = np.linalg.norm(seen[:, :, None] - seen[:, None], axis=-1)
    apart[0] *= _FULL_VISION
    return np.asarray(apart.min(axis=0))


def ink_on(color: str) -> str:
    """Black or white, whichever is easier to read on a color."""
    lightness = _oklab(color)[0, 0]
    return "white" if lightness < _DARK_BELOW else "black"


def _gains_of_trading(facility: int, color: Ints, meet: Floats, likeness: Floats) -> Floats:
    """By how much the sum falls if a facility trades colors with each of the others."""
    cost = meet @ likeness[color]  # of giving each facility each color
    own, now = color[facility], cost[np.arange(len(color)), color]
    gain = now[facility] + now - cost[facility, color] - cost[:, own]
    # Two neighbors who trade differ as much as before, but `cost` took them to end up alike.
    return np.asarray(gain + 2 * meet[facility] * (likeness[own, own] - likeness[own, color]))


def _oklab(color: str) -> Floats:
    """A row for each kind of vision."""
    rgb = np.array(list(bytes.fromhex(color[1:]))) / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.asarray(np.cbrt((_VISIONS @ linear).clip(0, 1) @ _TO_CONES.T) @ _TO_OKLAB.T)
