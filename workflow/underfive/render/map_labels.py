"""Names on a map, placed so that none covers another."""

from collections.abc import Mapping

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from shapely.ops import polylabel

from underfive.render.style import wrap

_RADII = np.array([1.5, 3, 4.5, 6, 8, 10, 13, 16, 20, 25, 31, 38, 46, 56, 70])
_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_MOVES = np.vstack([[0, 0], np.kron(_RADII[:, None], np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]))])
"""Points by which a name may move from the middle of its area."""
_COST_OF_LEAVING, _COST_OF_CROWDING, _COST_OF_OTHER_LAND = 25.0, 40.0, 15.0


class MapLabels(Artist):
    """Names are placed when the map is drawn, because only then is its size on the page known.

    A name that cannot sit in its area stands beside it, with a line. One with no room at all is left out.
    """

    zorder = 5

    def __init__(self, ax: Axes, shapes: Mapping[str, shapely.Geometry], size: float) -> None:
        super().__init__()
        self._ax, self._size = ax, size
        self._shapes = dict(sorted(shapes.items(), key=lambda item: item[1].area))
        self._middles = np.array([_middle(shape) for shape in self._shapes.values()])
        self._land = shapely.STRtree(list(self._shapes.values()))
        self.boxes: dict[str, np.ndarray] = {}
        """Where each name was last drawn: left, bottom, right and top, in points."""
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        ax = self._ax
        to_points = 72 / ax.figure.dpi
        middles = ax.transData.transform(self._middles) * to_points
        frame = np.asarray(ax.bbox.extents) * to_points
        self.boxes = {}
        pieces: list[Artist] = []
        for index, (name, shape) in enumerate(self._shapes.items()):
            text = wrap(name, max(6, len(name) // 2))
            centres = middles[index] + _MOVES
            boxes = np.hstack([centres - (half := self._half_size(text)), centres + half])
            places = ax.transData.inverted().transform(centres / to_points)
            outside = ~shapely.contains_xy(shape, *places.T)
            on_land = np.isin(np.arange(len(places)), self._land.query(shapely.points(places), "within")[0])
            others = np.delete(middles, index, axis=0)
            cost = np.hypot(*_MOVES.T) + outside * (_COST_OF_LEAVING + _COST_OF_OTHER_LAND * on_land)
            cost += _COST_OF_CROWDING * _overlaps(boxes, np.hstack([others - 2, others + 2]))
            cost[_overlaps(boxes, np.array(list(self.boxes.values())).reshape(-1, 4))] = np.inf
            cost[(boxes[:, :2] < frame[:2]).any(axis=1) | (boxes[:, 2:] > frame[2:]).any(axis=1)] = np.inf
            if np.isinf(cost[best := int(cost.argmin())]):
                continue
            self.boxes[name] = boxes[best]
            if outside[best]:
                edge = middles[index].clip(boxes[best, :2], boxes[best, 2:])
                x, y = np.array([self._middles[index], ax.transData.inverted().transform(edge / to_points)]).T
                pieces.insert(
                    0, Line2D(x, y, color="#222222", linewidth=0.5, marker=".", markevery=[0], ms=2)
                )
            x, y = places[best]
            label = Text(x, y, text, ha="center", va="center", size=self._size, linespacing=0.95)
            label.set_path_effects([withStroke(linewidth=1.5, foreground="white", alpha=0.9)])
            pieces.append(label)
        for piece in pieces:
            piece.set_figure(ax.figure)
            piece.set_transform(ax.transData)
            piece.draw(renderer)

    def _half_size(self, text: str) -> np.ndarray:
        font, lines = FontProperties(size=self._size), text.split("\n")
        width = max(text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
        return np.array([width + 2, 1.05 * self._size * len(lines)]) / 2


def _middle(shape: shapely.Geometry) -> tuple[float, float]:
    """The centre of the largest piece, or the point furthest inside it if the centre is near an edge."""
    piece = max(shapely.get_parts(shape), key=lambda part: part.area)
    deepest, centre = polylabel(piece, piece.area**0.5 / 50), piece.centroid
    roomy = piece.contains(centre) and piece.boundary.distance(centre) > 0.7 * piece.boundary.distance(
        deepest
    )
    return (centre.x, centre.y) if roomy else (deepest.x, deepest.y)


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Whether each box meets any of the others."""
    meets = (boxes[:, None, :2] < others[None, :, 2:]) & (boxes[:, None, 2:] > others[None, :, :2])
    return np.asarray(np.any(np.all(meets, axis=2), axis=1))
