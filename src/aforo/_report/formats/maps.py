"""A network's map as SVG, from its model's own coordinates. Each class has a width or a shape, as well as a colour."""

from html import escape

from aforo._report.language import printable
from aforo._report.model import Map, MapLayer

_WIDTH, _MOST_HEIGHT, _MARGIN, _LEGEND_ROW = 900, 620, 24, 22
# Colour, width and dashes.
_LINES = {
    "plain": ("#b8c0c9", 1.2, "none"),
    "faint": ("#8894a1", 1.2, "2 3"),
    "notable": ("#d9822b", 3, "none"),
    "strong": ("#b3261e", 6, "none"),
    "other": ("#14609b", 4, "7 4"),
}
# Colour and outline, about the point.
_MARKS = {
    "plain": ("#1d2833", "m-4-4h8v8h-8z"),
    "faint": ("#14609b", "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0"),
    "notable": ("#d9822b", "m0-5l5 9h-10z"),
    "strong": ("#b3261e", "m0 6l6-11h-12z"),
    "other": ("#2e7d32", "m0-8l7 8l-7 8l-7-8z"),
}


def _line(style: str, path: str) -> str:
    colour, width, dashes = _LINES[style]
    cap = "round" if dashes == "none" else "butt"
    stroke = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}" stroke-linecap="{cap}"'
    return f'<path d="{path}" fill="none" {stroke}/>'


def _marks(style: str, places: list[str]) -> str:
    colour, outline = _MARKS[style]
    return f'<path d="{"".join(f"M{place}{outline}" for place in places)}" fill="{colour}" stroke="#fff" stroke-width="0.8"/>'


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    at = f'x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}"'
    words = escape(printable(text))
    return f'<text {at} stroke="#fff" stroke-width="3">{words}</text><text {at}>{words}</text>'


def _legend(layers: list[MapLayer], top: float) -> list[str]:
    parts = []
    for place, layer in enumerate(layers):
        x, y = _MARGIN + place % 2 * _WIDTH / 2, top + place // 2 * _LEGEND_ROW
        parts.append(_line(layer.style, f"M{x} {y}h26") if layer.lines else _marks(layer.style, [f"{x + 13} {y}"]))
        parts.append(_text(x + 34, y + 5, layer.label))
    return parts


def svg(drawing: Map) -> str:
    layers = [layer for layer in drawing.layers if layer.lines or layer.points]
    points = [point for layer in layers for point in (*layer.points, *(p for line in layer.lines for p in line))]
    (left, right), (bottom, top) = ((min(values), max(values)) for values in zip(*points, strict=True))
    scale = min((_WIDTH - 2 * _MARGIN) / (right - left or 1e-9), _MOST_HEIGHT / (top - bottom or 1e-9))
    height = (top - bottom) * scale + 2 * _MARGIN

    def at(point: tuple[float, float]) -> tuple[float, float]:
        return _WIDTH / 2 + (point[0] - (left + right) / 2) * scale, _MARGIN + (top - point[1]) * scale

    def written(point: tuple[float, float]) -> str:
        return "{:.1f} {:.1f}".format(*at(point))

    parts = []
    for layer in layers:
        if layer.lines:
            parts.append(_line(layer.style, "".join("M" + "L".join(map(written, line)) for line in layer.lines)))
        else:
            parts.append(_marks(layer.style, list(map(written, layer.points))))
    for point, label in drawing.labels:
        x, y = at(point)
        parts.append(_text(x + 9, y - 7, label) if x < 0.8 * _WIDTH else _text(x - 9, y - 7, label, "end"))
    whole_height = height + _LEGEND_ROW * ((len(layers) + 1) // 2 + 0.5)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {whole_height:.0f}" role="img" '
        f'aria-label="{escape(printable(drawing.title))}" font-size="15" fill="#1d2833" '
        f'font-family="Source Sans Pro, Helvetica, Arial, sans-serif">{"".join(parts + _legend(layers, height + 12))}</svg>'
    )
