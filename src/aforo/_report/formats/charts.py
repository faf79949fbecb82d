"""Charts as SVG, through Vega-Lite. They hold no text of the user's: titles are set outside them."""

import datetime as dt
from typing import Any

import vl_convert
from babel.dates import get_month_names

from aforo._report.language import Language
from aforo._report.model import Chart, Line
from aforo._units import DAY_S

_COLOURS = ("#14609b", "#d9822b", "#1d2833")
_DASHES, _REFERENCE_DASH = ([1, 0], [8, 3], [1, 3]), [3, 3]  # so that no line is known by its colour alone
_REFERENCE, _INK, _GRID, _SHADE = "#6b7785", "#44505c", "#e4e8ec", "#f6d9d5"
_FONT = "Source Sans Pro, Helvetica, Arial, sans-serif"


def _x(value: dt.date | float) -> float:
    return (value - dt.date(1970, 1, 1)).days * DAY_S * 1000 if isinstance(value, dt.date) else value


def _x_axis(chart: Chart, lines: list[Line]) -> dict[str, Any]:
    if chart.axis == "number":
        return {"type": "quantitative", "title": chart.x_unit, "axis": {"tickCount": 6, "titleFontWeight": "normal"}}
    if chart.axis == "hour":
        axis: dict[str, Any] = {"values": [0, 3, 6, 9, 12, 15, 18, 21], "labelExpr": "datum.value + ' h'"}
        return {"type": "quantitative", "scale": {"domain": [0, 23], "nice": False}, "axis": axis}
    days = [x for line in lines for x, _ in line.points if isinstance(x, dt.date)]
    if (max(days) - min(days)).days < 62 and chart.axis == "day":
        axis = {"format": "%e %b", "values": [_x(day) for day in sorted(set(days))[:: len(set(days)) // 5 + 1]]}
    else:
        months = sorted({day for day in days if day.day == 1})
        shown = months[::-1][:: len(months) // 8 + 1][::-1]
        # The year goes under the first label, and wherever it changes.
        years = sorted({day.year: _x(day) for day in reversed(shown)}.values())
        label = f"[utcFormat(datum.value, '%b'), indexof({years}, time(datum.value)) >= 0 ? utcFormat(datum.value, '%Y') : '']"
        axis = {"values": [_x(month) for month in shown], "labelExpr": label}
    return {"type": "temporal", "scale": {"type": "utc"}, "axis": axis}


def _spec(chart: Chart) -> dict[str, Any]:
    lines = [line for line in chart.lines if any(y is not None for _, y in line.points)]
    palette = iter(_COLOURS)
    colours = [_REFERENCE if line.is_reference else next(palette) for line in lines]
    hues = {line.label: hue for line, hue in zip(lines, colours, strict=True)}
    x = {"field": "x", "title": None} | _x_axis(chart, lines)
    y = {
        "field": "y",
        "type": "quantitative",
        "title": None,
        "axis": {"tickCount": 4},
        "scale": {"zero": chart.axis != "number"},
    }
    legend = {"orient": "bottom", "title": None, "symbolType": "stroke", "symbolStrokeWidth": 2, "offset": 6}
    legend["symbolSize"] = 400  # long enough to show its dashes
    legend["columns"] = 3 if len(hues) == 3 else 2
    colour = {"field": "line", "scale": {"domain": list(hues), "range": list(hues.values())}, "legend": legend}
    patterns = iter(_DASHES)
    dashes = {line.label: _REFERENCE_DASH if line.is_reference else next(patterns) for line in lines}
    dash = {"field": "line", "scale": {"domain": list(dashes), "range": list(dashes.values())}, "legend": legend}
    spans = [{"x": _x(first), "end": _x(last)} for first, last in chart.shaded]
    layers = [
        {
            "data": {"values": spans},
            "mark": {"type": "rect", "color": _SHADE},
            "encoding": {"x": x, "x2": {"field": "end"}},
        }
    ] * bool(spans)
    for line, hue in zip(lines, colours, strict=True):
        values: list[dict[str, Any]] = [{"x": _x(at), "y": value, "line": line.label} for at, value in line.points]
        if line.margins:
            band = [
                point
                | {
                    "y": None if None in (point["y"], margin) else max(point["y"] - margin, min(point["y"], 0)),
                    "top": (point["y"] or 0) + (margin or 0),
                }
                for point, margin in zip(values, line.margins, strict=True)
            ]
            area = {"type": "area", "color": hue, "opacity": 0.15}
            layers.append(
                {"data": {"values": band}, "mark": area, "encoding": {"x": x, "y": y, "y2": {"field": "top"}}}
            )
        mark: dict[str, Any] = {"type": "line", "strokeWidth": 1.2 if len(values) > 60 else 2, "strokeJoin": "round"}
        if line.is_scatter:
            mark = {"type": "point", "filled": True, "size": 22}
        elif line.is_reference:
            mark |= {"strokeWidth": 1.3}
        elif chart.axis in ("month", "day") and len(values) <= 40:
            mark["point"] = {"size": 18}
        layers.append(
            {
                "data": {"values": values},
                "mark": mark,
                "encoding": {"x": x, "y": y, "color": colour, "strokeDash": dash},
            }
        )
    axis = {
        "labelColor": _INK,
        "labelFontSize": 11,
        "gridColor": _GRID,
        "domainColor": "#b8c0c9",
        "tickColor": "#b8c0c9",
    }
    return {
        "width": 350,
        "height": 185,
        "autosize": {"type": "fit", "contains": "padding"},
        "background": None,
        "layer": layers,
        "config": {
            "font": _FONT,
            "aria": False,
            "view": {"stroke": None},
            "axis": axis,
            "axisX": {"grid": False},
            "axisY": {"domain": False, "ticks": False, "labelPadding": 6},
            "legend": {"labelColor": _INK, "labelFontSize": 11, "columnPadding": 22},  # room for a wider font
        },
    }


def svg(chart: Chart, language: Language) -> str:
    months = [name.rstrip(".") for _, name in sorted(get_month_names("abbreviated", locale=language.locale).items())]
    numbers = {"decimal": language.marks[0], "thousands": language.marks[1], "grouping": [3], "currency": ["", ""]}
    # Only the month names are shown; the rest is what the format requires.
    times = {"months": months, "shortMonths": months, "days": [""] * 7, "shortDays": [""] * 7, "periods": ["", ""]}
    times |= {"dateTime": "%x %X", "date": "%d/%m/%Y", "time": "%H:%M"}  # type: ignore[dict-item]
    return vl_convert.vegalite_to_svg(
        _spec(chart), allowed_base_urls=[], format_locale=numbers, time_format_locale=times
    )
