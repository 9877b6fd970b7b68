"""QML, the XML in which QGIS keeps a layer's style. What is left out takes QGIS's default."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple
from uuid import UUID
from xml.etree.ElementTree import Element, SubElement, tostring

MARK = "<!-- Written by cactus_facility -->"
"""Begins our styles. One that is saved from QGIS loses it, even if it keeps our name."""
_CLASSES = {"marker": "SimpleMarker", "line": "SimpleLine", "fill": "SimpleFill"}


class Symbol(NamedTuple):
    """How shapes are drawn. Sizes are in points."""

    kind: str
    properties: Mapping[str, object]
    opacity: float = 1.0
    size_expression: str = ""
    on_top: "Symbol | None" = None


class Rule(NamedTuple):
    """A line in the legend, for the rows that meet a condition. Later rules draw on top."""

    label: str
    symbol: Symbol
    condition: str = ""
    is_shown: bool = True


class Text(NamedTuple):
    """An expression to print: always if it is `inside` the marker, or else where there is room."""

    expression: str
    inside: bool = False


def marker(
    shape: str,
    color: str | None,
    size: float | str,
    edge: str | None = None,
    edge_width: float = 0.7,
    opacity: float = 1.0,
) -> Symbol:
    """A marker, whose `size` may be an expression."""
    fixed, expression = (6, size) if isinstance(size, str) else (size, "")
    properties = {"name": shape, "color": _rgba(color), "size": fixed, "size_unit": "Point"}
    return Symbol("marker", properties | _outline(edge, edge_width), opacity, expression)


def line(color: str, width: float) -> Symbol:
    """A solid line."""
    properties = {"line_color": _rgba(color), "line_width": width, "line_width_unit": "Point"}
    return Symbol("line", properties | {"capstyle": "round", "joinstyle": "round"})


def fill(color: str, opacity: float, *, hatched: bool = False) -> Symbol:
    """A tint, or hatching with an outline."""
    properties = {"color": _rgba(color), "style": "b_diagonal" if hatched else "solid"}
    return Symbol("fill", properties | _outline(color if hatched else None, 0.7), opacity)


def style(rules: Sequence[Rule], text: Text | None = None) -> str:
    """A whole style."""
    root = Element("qgis", version="3.22.0", styleCategories="Symbology|Labeling")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer", symbollevels="1")
    listed = SubElement(renderer, "rules", key=_key(len(rules)))
    symbols = SubElement(renderer, "symbols")
    for rank, rule in enumerate(rules):
        about = {"label": rule.label, "filter": rule.condition, "symbol": str(rank)}
        SubElement(listed, "rule", about, key=_key(rank), checkstate=str(int(rule.is_shown)))
        _add_symbol(symbols, rule.symbol, rank)
    if text:
        root.set("labelsEnabled", "1")
        _add_text(root, text)
    return MARK + tostring(root, encoding="unicode")


def _add_symbol(symbols: Element, symbol: Symbol, rank: int) -> None:
    whole = SubElement(
        symbols, "symbol", name=str(rank), type=symbol.kind, alpha=f"{symbol.opacity}"
    )
    for part in filter(None, [symbol, symbol.on_top]):
        layer = SubElement(whole, "layer", {"class": _CLASSES[symbol.kind], "pass": str(rank)})
        _add_options(layer, part.properties)
    if symbol.size_expression:
        size = {"active": "true", "type": 3, "expression": symbol.size_expression}
        collection = {"type": "collection", "properties": {"size": size}}
        _add_options(SubElement(layer, "data_defined_properties"), collection)


def _add_options(parent: Element, options: Mapping[str, object], **name: str) -> None:
    element = SubElement(parent, "Option", name, type="Map")
    for key, value in options.items():
        if isinstance(value, Mapping):
            _add_options(element, value, name=key)
        else:
            SubElement(element, "Option", name=key, type="QString", value=str(value))


def _add_text(root: Element, text: Text) -> None:
    """QGIS draws labels above all layers, so a facility's number shows in any order of them."""
    ink, halo = ("#ffffff", "#000000") if text.inside else ("#000000", "#ffffff")
    settings = SubElement(SubElement(root, "labeling", type="simple"), "settings")
    font = {"fontSize": "9", "fontWeight": "75" if text.inside else "50", "textColor": _rgba(ink)}
    look = SubElement(settings, "text-style", font, fieldName=text.expression, isExpression="1")
    buffer = {"bufferDraw": "1", "bufferSize": "0.45", "bufferSizeUnits": "MM"}
    SubElement(look, "text-buffer", buffer, bufferColor=_rgba(halo))
    # Placement 1 is over the point and 0 around it; the quadrant 4 is the middle.
    place = {"placement": str(int(text.inside)), "quadOffset": "4", "dist": "2.5"}
    SubElement(settings, "placement", place, distUnits="MM")
    SubElement(settings, "rendering", drawLabels="1", displayAll=str(int(text.inside)))


def _outline(color: str | None, width: float) -> dict[str, object]:
    return {
        "outline_style": "solid" if color else "no",
        "outline_color": _rgba(color),
        "outline_width": width,
        "outline_width_unit": "Point",
    }


def _rgba(color: str | None) -> str:
    return "{},{},{},255".format(*bytes.fromhex(color[1:])) if color else "0,0,0,0"


def _key(number: int) -> str:
    return f"{{{UUID(int=number + 1)}}}"
