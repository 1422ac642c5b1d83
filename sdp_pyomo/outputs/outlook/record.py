"""Writes and reads `outlook.json`: an outlook's own inputs and values, which a later one needs for `--since`."""

import hashlib
import json
import math
from collections.abc import Iterator
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any

from sdp_pyomo.formats.text import file_error, read_text, write_text
from sdp_pyomo.inputs.dated_table import Subject
from sdp_pyomo.inputs.forecast import Forecast
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.outlook.since import Basis, Training, Valuation

TABLE, RECORD = "outlook.csv", "outlook.json"
FORMAT = 1
_AGAIN = "Make that outlook again, with the date, storages and news that it had."


def write_valuation(valuation: Valuation, path: Path) -> None:
    basis, news = valuation.basis, valuation.basis.news
    content = {
        "format": FORMAT,
        "date": basis.date.isoformat(),
        "stage": int(basis.t),
        "storages": basis.storages,
        "regime_shares": basis.shares,
        "inflow_factors": {r: float(factor) for r, factor in news.inflow_factors.items()},
        "until": news.until.isoformat(),
        "members": news.forecast.members,
        "are_cases": news.forecast.are_cases,
        "forecast": [own._asdict() | {"spans": list(_spans(news.forecast, own))} for own in news.forecast.daily],
        "training": basis.training._asdict(),
        "values": {name: None if math.isnan(value) else value for name, value in valuation.values.items()},
        "run_values": valuation.run_values,
    }
    entries = (
        f" {json.dumps(name)}: {json.dumps(own)}" for name, own in (content | {"digest": _digest(content)}).items()
    )
    write_text(path, "{\n" + ",\n".join(entries) + "\n}\n")


def read_valuation(folder: Path) -> Valuation:
    content = _content(folder)
    forecast = Forecast(members=content["members"], are_cases=content["are_cases"])
    for entry in content["forecast"]:
        subject = Subject(entry["kind"], entry["name"], entry["member"])
        daily = forecast.daily[subject] = {}
        for first, count, value, is_total in entry["spans"]:
            days = [date.fromisoformat(first) + timedelta(later) for later in range(count)]
            daily.update(dict.fromkeys(days, float(value)))
            forecast.totals.update((subject, day) for day in days if is_total)
    news = News(forecast, content["inflow_factors"], date.fromisoformat(content["until"]))
    today, training = date.fromisoformat(content["date"]), Training(**content["training"])
    return Valuation(
        Basis(today, content["stage"], content["storages"], content["regime_shares"], news, training),
        {name: math.nan if value is None else value for name, value in content["values"].items()},
        content["run_values"],
    )


def _spans(forecast: Forecast, subject: Subject) -> Iterator[tuple[str, int, float | str, bool]]:
    """Days in a row with one value: the first, their number, the value, and whether it was given as a total."""
    daily = forecast.daily[subject]

    def alike(numbered: tuple[int, date]) -> tuple[int, float, bool]:
        position, day = numbered
        return day.toordinal() - position, float(daily[day]), (subject, day) in forecast.totals

    for (_, value, is_total), group in groupby(enumerate(sorted(daily)), alike):
        days = [day for _, day in group]
        yield days[0].isoformat(), len(days), value if math.isfinite(value) else str(value), is_total


def _content(folder: Path) -> dict[str, Any]:
    """Only what is as it was written, since the recorded values belong to those inputs and no others."""
    path = folder / RECORD
    if not path.is_file():
        if (folder / TABLE).is_file():
            raise file_error(folder, f"it has no {RECORD}, as outlooks from before version 0.3.0 do not. {_AGAIN}")
        raise file_error(folder, "there is no outlook here. Give the folder that an earlier outlook's --out named.")
    try:
        content = json.loads(read_text(path))
    except json.JSONDecodeError:
        content = None
    if isinstance(content, dict) and isinstance(number := content.get("format"), int) and number > FORMAT:
        raise file_error(path, f"it has format {number}, and this version reads only {FORMAT}. Upgrade sdp-pyomo.")
    if not isinstance(content, dict) or content.pop("digest", None) != _digest(content):
        raise file_error(path, f"it is damaged, or was changed after it was written. {_AGAIN}")
    return content


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
