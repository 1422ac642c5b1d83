"""From a dated series of prices to each stage's price: its mean, or a curve on the study's recorded inflows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.faults import listed
from sdp_pyomo.inputs.own_units import currency_of
from sdp_pyomo.inputs.records.fitting import fit_price
from sdp_pyomo.inputs.records.flows import YearPeriod, sheets_of
from sdp_pyomo.inputs.records.monthly_tables import FEWEST_PAIRS
from sdp_pyomo.inputs.records.update import Update
from sdp_pyomo.model.data.calendar import Calendar
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.study.system_inflow import system_inflow

ENOUGH_YEARS = 10  # fewer get a warning
Means = Mapping[YearPeriod, float]  # $/MWh


class CannotJoin(InputError):
    """The prices and the study's record give no curve."""


@dataclass(frozen=True)
class StagePrice:
    years: int
    mean: float  # $/MWh
    a: float
    b: float = 0.0
    explained: float | None = None  # R²
    Regime_Price: dict[str, float] = field(default_factory=dict)
    thinnest: int = 0  # the fewest years in a regime's class


def currency_of_pairs(path: Path) -> str:
    """The currency that a table of inflows and prices names: beside the word price, or else anywhere."""
    texts = [cell for sheet in sheets_of(path) for row in sheet.rows.values() for cell in row.values()]
    texts = sorted((text for text in texts if isinstance(text, str)), key=lambda text: "price" not in text.lower())
    return next(filter(None, map(currency_of, texts)), "")


def for_all_hours(means: Means, study: StudyData | None, block: str) -> Means:
    """From the prices of one block's hours, as an on-peak index gives them, by the study's `Block_Price`."""
    names = study.members("Blocks") if study else ()
    if study is None or block not in names:
        advice = f"Choose one of {', '.join(names)}." if names else "Pass --into a study that has blocks."
        raise InputError(f"--of-block: there is no block {block}. {advice}")
    calendar, factors = study.calendar, {}
    for t in study.stages[: calendar.per_year]:
        factors[calendar.period(t)] = study.get("Block_Price", t, block)
        if not factors[calendar.period(t)]:
            raise InputError(f"--of-block: Block_Price of {block} is 0 in {calendar.name(t)}. Use another block.")
    return {when: price / factors[when[1]] for when, price in means.items() if when[1] in factors}


def mean_prices(means: Means, calendar: Calendar, dd: float) -> dict[int, StagePrice]:
    """By season: a level price."""
    found = {
        t: [price for (_, period), price in means.items() if period == calendar.period(t)] for t in calendar.seasons
    }
    return {t: StagePrice(len(own), float(np.mean(own)), float(np.mean(own)) + dd) for t, own in found.items() if own}


def price_curves(means: Means, study: StudyData, dd: float) -> dict[int, StagePrice]:
    """By season, for each that both the study and the prices have."""
    calendar, records = study.calendar, {r: study.record(r) for r in study.members("Reservoirs")}
    if lacking := [r for r, record in records.items() if not record]:
        raise CannotJoin(f"the study has no flow record for {' or '.join(lacking)}. `inflows --into` adds one.")
    fits = {}
    for t in study.stages[: calendar.per_year]:
        if not (priced := [when for when in means if when[1] == calendar.period(t)]):
            continue
        years = [when for when in priced if all(when in record for record in records.values())]
        flows = {r: np.array([record[when] for when in years]) for r, record in records.items()}
        total, prices = system_inflow(study, t, flows), np.array([means[when] for when in years])
        if len(set(total.tolist())) < FEWEST_PAIRS:
            raise CannotJoin(
                f"the prices and the study's record share {len(years)} year(s) for {calendar.name(t)}, and a curve "
                f"needs {FEWEST_PAIRS} with different inflows. Give longer series."
            )
        if total.min() <= 0 or prices.min() + dd <= 0:
            worst = int(total.argmin() if total.min() <= 0 else prices.argmin())
            remedy = "Raise --deduction, or pass" if total.min() > 0 else "Pass"
            raise InputError(
                f"a power law cannot pass through {total[worst]:g} cms and {prices[worst]:g} $/MWh, in "
                f"{calendar.name(t)} of {years[worst][0]}. {remedy} --fit mean."
            )
        _, b, explained = fit_price(total, prices, dd)
        # A fit on logarithms gives the geometric mean, which would understate a price that has spikes.
        a = float((prices + dd).mean() / (total**b).mean())
        factors, thinnest = _regime_factors(study, t, flows, prices, np.maximum(0, a * total**b - dd))
        fits[calendar.season(t)] = StagePrice(len(years), float(prices.mean()), a, b, explained, factors, thinnest)
    return dict(sorted(fits.items()))


def _regime_factors(
    study: StudyData, t: int, flows: Mapping[str, Floats], prices: Floats, on_curve: Floats
) -> tuple[dict[str, float], int]:
    """Each class's prices over the curve's for the same years. The curve already makes wet years cheap."""
    limits = {z: study.get("Regime_Limit", t, z) for z in study.members("Regimes")}
    weights = {r: study.get("Regime_Weight", r) or 0.0 for r in flows}
    # Regimes that share a limit differ by something, such as the price of gas, that no flow record shows.
    if not limits or None in limits.values() or len(set(limits.values())) < len(limits) or not any(weights.values()):
        return {}, 0
    names = sorted(limits, key=lambda z: limits[z])
    energy = np.sum([weights[r] * flow for r, flow in flows.items()], axis=0)
    position = np.searchsorted([limits[z] for z in names[:-1]], energy)
    recorded, modelled = (np.bincount(position, own, len(names)) for own in (prices, on_curve))
    factors = np.maximum(0, np.divide(recorded, modelled, out=np.ones(len(names)), where=modelled > 0))
    return dict(zip(names, factors.round(6).tolist(), strict=True)), int(np.bincount(position, None, len(names)).min())


def put_prices(update: Update, fits: Mapping[int, StagePrice], dd: float, study: StudyData | None) -> list[str]:
    """Returns warnings."""
    for season, fit in fits.items():
        for name, value in {"a": fit.a, "b": fit.b, "c": 1.0, "dd": dd}.items():
            update.seasonal[name, (), season] = value
        update.seasonal |= {("Regime_Price", (z,), season): factor for z, factor in fit.Regime_Price.items()}
    has_factors = study is not None and any(factor != 1 for factor in study.given("Regime_Price").values())
    doubts: dict[str, Callable[[StagePrice], object]] = {
        "the mean price is negative in {}, where the model's will be 0.": lambda fit: fit.mean < 0,
        f"the curve rests on fewer than {ENOUGH_YEARS} years in {{}}. Give more, or pass --fit mean.": lambda fit: (
            fit.explained is not None and fit.years < ENOUGH_YEARS
        ),
        "the price rises with the inflow in {}. Check for a trend, such as inflation.": lambda fit: fit.b > 1e-9,
        f"a regime has fewer than {FEWEST_PAIRS} years of prices in {{}}. "
        "A regime with no prices gets a factor of 1.": lambda fit: fit.Regime_Price and fit.thinnest < FEWEST_PAIRS,
        "the study's own Regime_Price is kept in {}, and multiplies the new prices.": lambda fit: (
            has_factors and not fit.Regime_Price
        ),
    }
    found = {text: [season for season, fit in fits.items() if applies(fit)] for text, applies in doubts.items()}
    return [text.format(seasons_in_words(update.calendar, seasons)) for text, seasons in found.items() if seasons]


def seasons_in_words(calendar: Calendar, seasons: list[int]) -> str:
    return f"every {calendar.noun}" if len(seasons) == calendar.per_year else listed(map(calendar.name, seasons), 6)
