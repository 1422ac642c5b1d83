"""What the words and codes of a record's headings mean. All knowledge of agencies and languages is here."""

import re
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from sdp_pyomo.formats.sheets.sheet import plain, unaccented
from sdp_pyomo.formats.unit_words import FLOW, VOLUME
from sdp_pyomo.formats.units import is_water_as_energy, kind_of, unit_phrase, without_unit


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


_ROLE_OF = _by_word(
    {
        "date": "date datetime time timestamp period yearmonth weekstart yyyymmdd datum fecha data dato tidspunkt",
        "year": "year yr yyyy yy calendaryear yearnu ano annee anno jahr ar",
        "water_year": "wateryear wy",
        "month": "month mon mo mm mnth monthnu mes mois mese monat maned",
        "week": "week wk",
        "day": "day dd dy daynu doy dayofyear dia jour giorno tag dag",
        "clock": "hour hr hhmm hora heure uhrzeit",
        "site": "site station reservoir plant lake catchment name gauge gage location sitename stationname gaugename "
        "nomreservatorio estacion",
        "site_number": "id stationid siteid siteno stationno stationnumber sitenumber gaugeid gaugenumber posto staid "
        "codestation monitoringlocationid",
        "unit": "unit units uom unitofmeasure unitname unitsymbol tsunitname tsunitsymbol einheit unite unidad unidade "
        "enhet",
        "parameter": "param parameter parametercd parametercode parametername parametertypename parametre variable "
        "sensortype measure quantity datatype type statistic statisticid stat statcd sumstat",
    }
)
TIME_ROLES = ("date", "year", "water_year", "month", "week", "day")
_SUMMARIES = {
    "total",
    "totals",
    "sum",
    "mean",
    "average",
    "avg",
    "min",
    "max",
    "minimum",
    "maximum",
    "median",
    "annual",
}

_TOGETHER = {"total", "totals", "sum", "all", "grand", "system", "of", "sites", "stations", "lakes", "reservoirs"}
_INFLOW = re.compile(r"inflows?|zufluss|tilsig|tillrinning|apports?|\w*afluen\w+")
_FLOW = re.compile(
    r"(stream)?flows?|discharges?|runoff|q|qobs|debits?|abfluss|durchfluss|caudal(es)?|vaz(ao|oes)\w*|portata|vannforing"
)
# A column of these is no flow, unless its heading says that it is one: Rain inflow, or Stage (cms).
_QUANTITY_OF = _by_word(
    {
        "a level": "level levels stage elevation elev ele height forebay tailwater depth niveau hauteur nivel cota "
        "livello wasserstand vannstand nivelmontante niveljusante",
        "storage": "storage contents capacity speicherinhalt magasinvolum volumeutil",
        "weather": "rain rainfall precip precipitation prcp ppt snow swe temp temperature tmin tmax tmean evap "
        "evaporation pet pluie chuva lluvia niederschlag nedbor",
        "not water": "price load energy generation turbidity conductance conductivity salinity ph velocity latitude "
        "longitude lat lon",
    }
)
# A column of these is no flow, whatever else its heading says: Max flow (cms), or Flow flag.
_BYPRODUCT_OF = _by_word(
    {
        "another statistic": "min max minimum maximum minima maxima median peak std stdev sd variance percentile "
        "quantile anomaly percent pct cumulative uncertainty",
        "a code": "flag flags code codes cd quality qualifier qualifiers qualification qc symbol sym grade approval "
        "status statut interpolation",
        "a count": "count counts",
        "not water": "sediment sediments",
    }
)
_COUNTING = re.compile(
    r".* (id|no|nr|number|index)|((no|n|num|number)( of)? \w+s)|n|no|index|row|unnamed \d+|days|julian"
)
# These are flows or volumes, but not the inflow if the record has anything better.
_LESSER = re.compile(
    r".*\b(outflows?|releases?|spills?|spillway|turbined?|volume|baseflow|\w*(deflu|turbinad|vertid)\w*)\b.*"
)
_MASS = re.compile(r"[(\[ _,](?:[kmµμu]?g|t|tons?|tonnes?|lbs?) ?/ ?(?:[sdlLh]|day|yr|m3|m³)(?![^\W_])")
_PLACES = {"lake", "river", "creek", "dam", "falls", "fork", "brook"}  # Snow Lake is no weather
_NOT_A_NAME = re.compile(
    r"local|values?|valeur|valor|wert|mean|record|daily|weekly|monthly|original|calculated|ena|va|val|tagesmittelwert"
)

# The codes that stand for a parameter, each with a heading that means the same.
_USGS_PARAMETERS = {
    **dict.fromkeys((60, 61, 72137), "discharge (cfs)"),
    **dict.fromkeys((30208, 30209), "discharge (cms)"),
    **dict.fromkeys((62, 65, 62614, 62615), "level"),
    10: "temperature",
    45: "precipitation",
    54: "storage",
}
_USGS_STATISTICS = {1: "maximum", 2: "minimum", 3: "mean", 8: "median"}
_USGS_HEADING = re.compile(r"(?:\w+?_)??(\d{5})(?:_(000\d\d))?")
_CODES = {
    "param": {1: "discharge (cms)", 2: "level"},  # Water Survey of Canada
    "parameter": {6: "discharge (cms)", 47: "discharge (cms)", 3: "level", 46: "level"} | _USGS_PARAMETERS,
    **dict.fromkeys(("parametercd", "parametercode"), _USGS_PARAMETERS),
    **dict.fromkeys(("statcd", "statisticid"), _USGS_STATISTICS),
}


class Rank(IntEnum):
    """How surely a label names the inflow."""

    NEVER = 0
    LESSER = 1
    UNSAID = 2
    FLOW = 3
    INFLOW = 4


class Meaning(NamedTuple):
    rank: Rank
    what: str = ""  # for a remark on why it is left out


def _first_name(heading: str) -> str:
    """Without brackets, or the second half of a heading in two languages."""
    return plain(unaccented(re.split(r"[(\[/]", heading)[0]))


def role_of(cell: Any) -> str | None:
    """What a heading says its column is, if that is a time, a site, a unit or a parameter."""
    return _role_of(cell) if isinstance(cell, str) and not cell[:1].isdigit() else None


@lru_cache(maxsize=4096)
def _role_of(heading: str) -> str | None:
    return _ROLE_OF.get(_first_name(heading))


def is_summary(cell: Any) -> bool:
    """Whether a cell labels a row of totals or means."""
    return isinstance(cell, str) and not cell[:1].isdigit() and bool(_SUMMARIES.intersection(_words(cell)[:1]))


def is_total(name: str) -> bool:
    """Whether a site's name is that of all the sites together."""
    words = set(_words(name))
    return bool(words & {"total", "totals", "sum", "all"}) and words <= _TOGETHER


def shortened_quantity(word: str) -> str | None:
    """The other quantity that a word may be short for: storage, for `sto`."""
    is_long_enough = len(word) >= len("sto")
    return next((whole for whole in _QUANTITY_OF if is_long_enough and whole.startswith(word)), None)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))


def decoded_heading(heading: str) -> str:
    """A heading, or its meaning if it is a code such as 501_00060_00003."""
    for code, statistic in _USGS_STATISTICS.items():  # USGS's own Python package writes 00060_Mean
        heading = re.sub(rf"(?i)^(000\d\d)_{statistic}$", rf"\1_{code:05}", heading)
    match = _USGS_HEADING.fullmatch(heading)
    if not match or not (match[2] or (match[1].startswith("000") and int(match[1]) in _USGS_PARAMETERS)):
        return heading
    return f"{_USGS_STATISTICS.get(int(match[2] or 3), '')} {_USGS_PARAMETERS.get(int(match[1]), 'parameter code')}"


def decoded_value(heading: str, value: str, notes: list[str]) -> str:
    """What a parameter column's value means: by the file's own legend, `Level (m) (PARAM = 2)`, or by custom."""
    legend = re.compile(rf"((?:(?!\band\b)[^;=])*)\(\s*{re.escape(heading)}\s*=\s*{re.escape(value)}\s*\)", re.I)
    if match := next(filter(None, map(legend.search, notes)), None):
        return match[1]
    return _CODES.get(_first_name(heading), {}).get(int(value), value) if re.fullmatch(r"\d{1,6}", value) else value


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning:
    """What a heading, or a value that marks rows, says is measured."""
    phrase, words = unit_phrase(label), _words(without_unit(label))
    kind = kind_of(phrase) if phrase else None
    telling = [word for word, following in zip(words, [*words[1:], ""], strict=False) if following not in _PLACES]
    if what := next((_BYPRODUCT_OF[word] for word in telling if word in _BYPRODUCT_OF), None):
        return Meaning(Rank.NEVER, what)
    quantity = next((_QUANTITY_OF[word] for word in telling if word in _QUANTITY_OF), None)
    if _MASS.search(label):
        return Meaning(Rank.NEVER, "a mass")
    if kind not in (None, FLOW, VOLUME) or re.search(r"(?<=.)%|°", label):
        return Meaning(Rank.NEVER, quantity or f"in {phrase or 'another unit'}")
    if any(map(_INFLOW.fullmatch, words)):
        return Meaning(Rank.INFLOW)
    says_flow = any(map(_FLOW.fullmatch, words))
    if quantity and not (says_flow or kind == FLOW):
        return Meaning(Rank.NEVER, quantity)
    if {"evap", "evaporation", "precip", "precipitation", "rainfall"}.intersection(telling):
        return Meaning(Rank.LESSER if says_flow else Rank.NEVER, "weather")
    is_sum = not says_flow and [word for word in words if not _is_generic(word)] in (["total"], ["sum"])
    if is_sum or _LESSER.fullmatch(" ".join(telling)):
        return Meaning(Rank.LESSER, "not the inflow")
    if says_flow or kind == FLOW:
        return Meaning(Rank.FLOW)
    if not phrase and _COUNTING.fullmatch(" ".join(words)):
        return Meaning(Rank.NEVER, "a count or a code")
    return Meaning(Rank.UNSAID)


def may_be_inflow_energy(label: str, is_a_plant: bool) -> bool:
    """Whether a label in GWh or MW says that it is an inflow, or names a plant and says nothing else."""
    phrase, words = unit_phrase(label), set(_words(without_unit(label)))
    if not phrase or not is_water_as_energy(phrase, "cms") or words & _BYPRODUCT_OF.keys():
        return False
    return any(map(_INFLOW.fullmatch, words)) or "ena" in words or (is_a_plant and not words & _QUANTITY_OF.keys())


def site_name(heading: str) -> str:
    """`MCA` from `MCA_inflow_cms`."""
    words = re.findall(r"[^\s,:]+", re.sub(r"[(\[].*?[)\]]", " ", without_unit(heading)))
    return ("_" if "_" in heading else " ").join(word for word in words if not _is_generic(unaccented(word)))


def _is_generic(word: str) -> bool:
    return any(pattern.fullmatch(word) for pattern in (_INFLOW, _FLOW, _NOT_A_NAME))
