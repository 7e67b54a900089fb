"""Puts a horizon's picks on a survey's traces."""

import os
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuseis import _checks
from gpuseis._io.geography import Geography
from gpuseis._io.source import CUBE, Source, Vertical
from gpuseis._io.tables import Table, read_table

Values = NDArray[np.float64]
# The column of each role.
Columns = dict[str, int]

_ROLES = {
    "inline": r"in ?line|iline|il|inl|line",
    "crossline": r"cross ?line|x ?line|xl|crl",
    "trace": r"trace",
    "x": r"(cdp|utm|world)? ?x( ?coord\w*)?|easting|east",
    "y": r"(cdp|utm|world)? ?y( ?coord\w*)?|northing|north",
    "time": r"z|t|time|twt|twtt|two way time|depth|tvd(ss)?|elevation",
}
_UNITS = {"ms": "ms", "msec": "ms", "milliseconds": "ms", "s": "s", "sec": "s", "seconds": "s"}
_UNITS |= dict.fromkeys(("m", "metres", "meters", "ft", "feet"), "m")
# No survey is longer than this many seconds, and hardly a horizon lies within so many ms.
_MOST_SECONDS = 20
_COLUMNS_CURE = "name the columns with --columns, such as inline,crossline,time or x,y,-,time"


@dataclass(frozen=True)
class HorizonOptions:
    name: str | None = None
    columns: Any = None
    units: str | None = None


def _role(title: str) -> tuple[str | None, str | None]:
    """What a column's title says of its role and its units."""
    words = re.findall(r"[a-z]+", title.lower())
    units = _UNITS.get(words[-1]) if len(words) > 1 else None
    words = [
        word for word in (words[:-1] if units else words) if word not in ("no", "number", "in")
    ]
    name = " ".join(words) or title.lower()
    name = (
        "inline"
        if title.lower().replace("-", " ").replace("_", " ").startswith("in line")
        else name
    )
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, name)), None)
    if role == "time" and not units:
        units = (
            "m"
            if name.startswith(("depth", "tvd"))
            else "time"
            if name not in ("z", "elevation")
            else None
        )
    return role, units


def _titled_columns(table: Table) -> tuple[Columns, str | None]:
    numbered = [re.match(r"(\d+)\s*:\s*(.+)", line) for line, _ in table.preamble]
    candidates = [[match[2] for match in numbered if match]]
    candidates += [[field for field in fields if field] for _, fields in reversed(table.preamble)]
    for titles in candidates:
        # Some programs leave the column of names out of the header.
        every = list(range(table.numbers.shape[1]))
        places = every if len(titles) > len(table.numeric) else table.numeric
        columns: Columns = {}
        units = None
        for place, title in zip(places, titles, strict=False):
            role, unit = _role(title)
            if role and role not in columns and place in table.numeric:
                columns[role] = place
                units = unit if role == "time" else units
        if "inline" in columns and "crossline" not in columns and "trace" in columns:
            columns["crossline"] = columns.pop("trace")
        located = {"inline", "crossline"} <= set(columns) or {"x", "y"} <= set(columns)
        others = [place for place in table.numeric if place not in columns.values()]
        if (located or "trace" in columns) and len(titles) <= len(every):
            if "time" not in columns and len(others) == 1:
                columns["time"] = others[0]
            if "time" not in columns:
                raise ValueError(f"its header names no time column; {_COLUMNS_CURE}")
            return columns, units
    return {}, None


def _given_columns(given: Any, table: Table) -> Columns:
    titles = [str(title) for title in _checks.items(given)]
    every = list(range(table.numbers.shape[1]))
    if len(titles) > len(every):
        raise ValueError(f"--columns names {len(titles)} columns, but it has {len(every)}")
    skips_text = any(_role(title)[0] and i not in table.numeric for i, title in enumerate(titles))
    columns = {}
    for place, title in zip(table.numeric if skips_text else every, titles, strict=False):
        if role := _role(title)[0]:
            columns[role] = place
        elif title not in ("-", "_", "", "name", "skip"):
            raise _checks.unknown("column", title, [*_ROLES, "-"])
    if "time" not in columns or not any(
        set(one) <= set(columns) for one in (CUBE, "xy", ["trace"])
    ):
        raise ValueError(
            "--columns must name time, and either inline and crossline, x and y, or trace"
        )
    return columns


def _line_cells(source: Source, numbers: Values) -> NDArray[np.int64]:
    """The flat index of the cell at each row of line numbers, or -1."""
    index, found = [], np.ones(len(numbers), bool)
    for lines, wanted in zip(source.lines, numbers.T, strict=True):
        axis = np.asarray(lines)
        index.append(np.searchsorted(axis, wanted - 0.01).clip(max=axis.size - 1))
        found &= np.abs(axis[index[-1]] - wanted) <= 0.01
    return np.where(found, np.ravel_multi_index(index, source.shape), -1)


def _position_cells(source: Source, points: Values) -> tuple[NDArray[np.int64], Values]:
    """The cell that holds each point, or -1, and how far from its centre the point lies."""
    if geography := Geography.fit(source):
        exact = geography.indices(points.T)
        index = np.rint(exact)
        inside = ((index >= 0) & (index < np.array(source.shape)[:, None])).all(axis=0)
        cells = np.ravel_multi_index(tuple(np.where(inside, index, 0).astype(int)), source.shape)
        return np.where(inside, cells, -1), np.hypot(*(exact - index))
    if source.dims == CUBE or not source.has_positions:
        return np.full(len(points), -1), np.zeros(len(points))
    from scipy.spatial import KDTree

    traces = np.nan_to_num(np.transpose(source.positions(source.select())))
    steps = np.hypot(*np.diff(traces, axis=0).T)
    distance, cells = KDTree(traces).query(np.nan_to_num(points, nan=1e30))
    return np.where(
        distance <= np.median(steps[steps > 0] if steps.any() else [0]), cells, -1
    ), distance


def _guessed_columns(table: Table, source: Source) -> Columns:
    numeric, numbers = table.numeric, table.numbers
    if len(numeric) == 2 and source.dims != CUBE:
        return {"trace": numeric[0], "time": numeric[1]}
    if len(numeric) < 3:
        raise ValueError("it needs three columns: inline, crossline, time or x, y, time")

    def are_lines(pair: list[int]) -> bool:
        values = np.nan_to_num(numbers[:, pair])
        return bool(np.abs(values).max() < 1e5 and np.abs(values - np.rint(values)).max() <= 0.01)

    def are_positions(pair: list[int]) -> bool:
        on_survey = (_position_cells(source, numbers[:, pair])[0] >= 0).mean() > 0.5
        return bool(on_survey or np.nanmin(np.abs(numbers[:, pair]), axis=0).min() >= 1e5)

    first, second = numeric[:2], numeric[2:4]
    on_lines = source.dims == CUBE and (_line_cells(source, numbers[:, first]) >= 0).any()
    starts_with_lines = table.is_charisma or (
        are_lines(first) and (on_lines or not are_positions(first))
    )
    roles = [*CUBE, "x", "y"] if starts_with_lines else ["x", "y", *CUBE]
    has_both = len(numeric) >= 5 and (
        table.is_charisma or (are_positions(second) if starts_with_lines else are_lines(second))
    )
    if has_both and not starts_with_lines and source.dims == CUBE:
        by_lines = _line_cells(source, numbers[:, second])
        by_position = _position_cells(source, numbers[:, first])[0]
        has_both = bool((by_lines >= 0).any() or (by_position < 0).all())
    return dict(zip([*roles[: 4 if has_both else 2], "time"], numeric, strict=False))


def _chosen_rows(table: Table, name: str | None) -> NDArray[np.bool_]:
    names = list(dict.fromkeys(table.labels or []))
    if name is None and len(names) > 1:
        listed = ", ".join(map(repr, names[:8]))
        raise ValueError(
            f"it holds {len(names)} horizons ({listed}); choose one with --horizon-name"
        )
    if name is None:
        return np.ones(len(table.numbers), bool)
    if not names:
        raise ValueError(f"it names no horizons, so {name!r} cannot be chosen")
    return np.array(table.labels) == _checks.choice("horizon", name, names)


def _in_survey_units(picks: Values, units: str | None, vertical: Vertical) -> Values:
    def hits(values: Values) -> float:
        return float(np.mean((values >= vertical.start) & (values <= vertical.values[-1])))

    # Some programs export times and depths as negative elevations.
    if picks.max() <= 0 and max(hits(-picks), hits(-1000 * picks)) > hits(picks):
        picks = -picks
    if units == "s":
        picks = picks * 1000
    elif (
        units in (None, "time")
        and not vertical.depth
        and np.abs(picks).max() <= _MOST_SECONDS
        and hits(1000 * picks)
    ):
        if hits(picks):
            raise ValueError(
                f"its times, {picks.min():g} to {picks.max():g}, could be seconds or milliseconds; "
                "say which with --horizon-units s or ms"
            )
        _checks.notices.warning(
            "the horizon's times fit the survey only as seconds, and are read so"
        )
        picks = picks * 1000
    if not hits(picks):
        raise ValueError(
            f"its picks, {picks.min():g} to {picks.max():g}, miss the survey's {vertical.extent}. "
            f"Check --horizon-units, or {_COLUMNS_CURE}"
        )
    return picks


def _miss(source: Source, numbers: Values, columns: Columns, by_lines: bool) -> ValueError:
    roles = source.dims if by_lines else ("x", "y")
    spans = {role: numbers[:, columns[role]] for role in roles}
    theirs = ", ".join(
        f"{role} {np.nanmin(one):.10g} to {np.nanmax(one):.10g}" for role, one in spans.items()
    )
    if not by_lines and not source.has_positions:
        return ValueError(
            f"it is given in x and y, but the survey has no coordinates; {_COLUMNS_CURE}"
        )
    ours = ", ".join(
        f"{name} {one[0]} to {one[-1]}" for name, one in zip(source.dims, source.lines, strict=True)
    )
    return ValueError(
        f"it ({theirs}) misses the survey ({ours}); if that is wrong, {_COLUMNS_CURE}"
    )


def _gridded(table: Table, source: Source, options: HorizonOptions) -> Values:
    columns, units = (
        (_given_columns(options.columns, table), None)
        if options.columns
        else _titled_columns(table)
    )
    if any(
        re.search(r"(?i)(type|domain|attribute)[\W_]*(is)?[\W_]*depth", line)
        for line, _ in table.preamble
    ):
        units = "m"
    units = (
        _checks.choice("--horizon-units", options.units, ("ms", "s", "m"))
        if options.units
        else units
    )
    if units and (units == "m") != source.vertical.depth:
        raise ValueError(
            f"it is in {'depth' if units == 'm' else 'time'}, but the volume is in "
            f"{source.vertical.name}. If it is mislabelled, pass "
            f"--horizon-units {source.vertical.units}"
        )
    columns = columns or _guessed_columns(table, source)
    numbers = table.numbers[_chosen_rows(table, options.name)]
    numbers = numbers[np.isfinite(numbers[:, columns["time"]])]
    if not len(numbers):
        raise ValueError(f"all its picks are null; if that is wrong, {_COLUMNS_CURE}")

    if by_lines := set(source.dims) <= set(columns):
        cells = _line_cells(source, numbers[:, [columns[name] for name in source.dims]])
        distance = np.zeros(len(cells))
    elif "x" in columns and "y" in columns:
        cells, distance = _position_cells(source, numbers[:, [columns["x"], columns["y"]]])
    else:
        raise ValueError(
            f"its columns do not locate the survey's {' and '.join(source.dims)}s; {_COLUMNS_CURE}"
        )
    if (cells < 0).all():
        raise _miss(source, numbers, columns, by_lines)
    # Of several points in one cell, the nearest to its centre is written last.
    rows = np.flatnonzero(cells >= 0)
    rows = rows[np.argsort(-distance[rows], kind="stable")]
    picks = _in_survey_units(numbers[rows, columns["time"]], units, source.vertical)
    grid = np.full(source.shape, np.nan)
    grid.flat[cells[rows]] = picks
    if by_lines and np.abs(grid.flat[cells[rows]] - picks).max() > source.vertical.interval:
        raise ValueError(
            "it has different picks on one trace; keep one horizon in the file, or name each"
        )
    return grid


def read_horizon(horizon: Any, source: Source, options: HorizonOptions) -> Values:
    """Milliseconds (or metres) on each trace, NaN where there is no pick.

    ``horizon`` is a file, or seconds: one number, or one for each trace.
    """
    if not isinstance(horizon, str | os.PathLike):
        try:
            return np.broadcast_to(np.asarray(horizon, float) * 1000, source.shape)
        except (TypeError, ValueError):
            raise ValueError(
                f"a horizon must be a file, or seconds of shape {source.shape}"
            ) from None
    table = read_table(horizon)
    try:
        return _gridded(table, source, options)
    except ValueError as error:
        raise ValueError(f"horizon {horizon}: {error}") from None
