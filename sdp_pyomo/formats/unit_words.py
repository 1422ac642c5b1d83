"""The words that unit phrases are made of, and the splitting of a text into them."""

import re
import unicodedata
from typing import Literal, NamedTuple


class Kind(NamedTuple):
    """The powers of the base units."""

    metre: int = 0
    second: int = 0
    joule: int = 0
    money: int = 0


LENGTH, AREA, VOLUME, FLOW = Kind(metre=1), Kind(metre=2), Kind(metre=3), Kind(metre=3, second=-1)
TIME, ENERGY, POWER, MONEY = Kind(second=1), Kind(joule=1), Kind(joule=1, second=-1), Kind(money=1)
DAY, YEAR = 86_400, 365.25 * 86_400
MONTH, WEEK = YEAR / 12, 7 * DAY
_FOOT = 0.3048
_ACRE_FOOT = 43_560 * _FOOT**3

_METRES, _FEET, _LITRES = r"met(?:re|er)s?", r"(?:ft|f(?:ee|oo)t)", r"lit(?:re|er)s?"
_CUBIC, _CUBED = r"(?:cubic|cu\.?) ?", r"\^?3"
_CUBIC_METRES = rf"(?:m{_CUBED}|{_CUBIC}(?:{_METRES}|m))"
_CUBIC_FEET = rf"(?:ft{_CUBED}|{_CUBIC}{_FEET})"
_SECONDS = r"(?:s|secs?|se[gk]|seconds?)"
# Flows that are written as one word, so that MW/m3/s is read as it is meant.
_A_SECOND = rf"(?: ?/ ?|(?<=3)p?){_SECONDS}(?!\^?-1)"

_PER = r"(?= ?/| per\b)"  # a short word for money is also a part of names, as in Ore Creek
# The hundredths that belong to one currency, by that currency.
HUNDREDTHS = {
    "kr": rf"(?:[øöo]re|oere|aurar){_PER}",
    "£": rf"(?:p|pence|penny|gbx|(?-i:GBp)){_PER}",
    "€": rf"(?:(?:euro?|€)[- ]?c(?:ents?|ts?)?|c(?:ents?|ts?)? ?(?:€|eur)){_PER}",
    "US$": rf"usd? ?(?:¢|c(?:ents?)?){_PER}",
    "CHF": rf"(?:rappen|rp\.){_PER}",
    "INR": rf"pais[ae]{_PER}",
    "PLN": rf"(?:gr|grosz[ey]?){_PER}",
}

# Each unit's spellings, its size in base units, and its kind. The unit that fits the most text is taken.
_UNITS: list[tuple[str, float, Kind]] = [
    (rf"cms|cumecs?|{_CUBIC_METRES}{_A_SECOND}|(?:mc|m[?\ufffd]+)/s", 1, FLOW),  # an export may have lost the ³
    (rf"cfs|cusecs?|{_CUBIC_FEET}{_A_SECOND}|sec(?:ond)?[- ]{_FEET}", _FOOT**3, FLOW),
    (r"kcfs", 1e3 * _FOOT**3, FLOW),
    (r"kcms", 1e3, FLOW),
    (r"lps", 1e-3, FLOW),
    (r"mld(?:ay)?", 1e3 / DAY, FLOW),
    (r"afd", _ACRE_FOOT / DAY, FLOW),
    (r"cmsd(?:ays?)?", DAY, VOLUME),
    (r"cfsd(?:ays?)?|sfd", _FOOT**3 * DAY, VOLUME),
    (r"kcfsd|ksfd", 1e3 * _FOOT**3 * DAY, VOLUME),
    (rf"l|{_LITRES}", 1e-3, VOLUME),
    (rf"{_CUBIC_METRES}|kl|kilo{_LITRES}", 1, VOLUME),
    (rf"dam{_CUBED}|ml|mega ?{_LITRES}|{_CUBIC}de[ck]a{_METRES}", 1e3, VOLUME),
    (rf"[mh]m{_CUBED}|mcm|gl|giga ?{_LITRES}|{_CUBIC}hecto{_METRES}", 1e6, VOLUME),
    (rf"[kg]m{_CUBED}|bcm|{_CUBIC}(?:km|kilo{_METRES})", 1e9, VOLUME),
    (_CUBIC_FEET, _FOOT**3, VOLUME),
    (r"mcft", 1e6 * _FOOT**3, VOLUME),
    (r"tmc(?: ?ft)?", 1e9 * _FOOT**3, VOLUME),
    (rf"af|ac(?:re)?[-. ]*{_FEET}", _ACRE_FOOT, VOLUME),
    (r"[kt]af|kac(?:re)?[- ]?ft", 1e3 * _ACRE_FOOT, VOLUME),
    (r"maf", 1e6 * _ACRE_FOOT, VOLUME),
    (rf"m[. ]*a\.?m?s\.?l|m|{_METRES}", 1, LENGTH),
    (rf"cm|centi{_METRES}", 1e-2, LENGTH),
    (rf"mm|milli{_METRES}", 1e-3, LENGTH),
    (_FEET, _FOOT, LENGTH),
    (r"inch(?:es)?", _FOOT / 12, LENGTH),
    (r"km\^?2|sq\.? ?km", 1e6, AREA),
    (r"mi\^?2|sq(?:uare|\.)? ?mi(?:les?)?", (5280 * _FOOT) ** 2, AREA),
    (_SECONDS, 1, TIME),
    (r"minutes?|(?<=/)min", 60, TIME),
    (r"h|hrs?|hours?", 3600, TIME),
    (r"d|days?|(?<=/)(?:j|jour|tag|d[ií]a)", DAY, TIME),
    (r"wks?|weeks?", WEEK, TIME),
    (r"mo|mon|mths?|months?|(?<=/)(?:mois|monat|m[eê]s)", MONTH, TIME),
    (r"yrs?|years?|annum|(?<=/)[ay]", YEAR, TIME),
    *(
        (rf"{letter}w{hours}|{prefix}watt{word}s?", size * seconds, kind)
        for letter, prefix, size in (("k", "kilo", 1e3), ("m", "mega", 1e6), ("g", "giga", 1e9), ("t", "tera", 1e12))
        for hours, word, seconds, kind in (("", "", 1, POWER), ("h(?:rs?)?", "[- ]?hour", 3600, ENERGY))
    ),
    (r"amw|mwa|mwavg|mw ?m[eé]d(?:ios?)?", 1e6, POWER),
    (r"mw(?:m[eé]d)?[-.·⋅ ]?m[eê]s|mwmonths?", 1e6 * MONTH, ENERGY),  # Brazil's unit of stored energy
    (r"gj", 1e9, ENERGY),
    (r"tj", 1e12, ENERGY),
    # A study has one currency, whichever it is.
    (r"(?:us|ca?|nz|au?|r)?\$|[€£]|dollars?|euros?|usd|cad|nzd|aud|eur|(?-i:(?!GBp))gbp|nok|sek|chf|brl", 1, MONEY),
    (rf"(?:dkk|isk|pln|czk|inr|zar|mxn|cny|jpy|₹|zł|kr\.?|kron(?:er?|or|a)){_PER}", 1, MONEY),
    (rf"¢|cents?|(?:c|cts?\.?|centimes?|centavos?|c[eé]ntimos?|centesimi){_PER}", 1e-2, MONEY),
    *((spellings, 1e-2, MONEY) for spellings in HUNDREDTHS.values()),
    (r"mills(?= ?/| per)", 1e-3, MONEY),
]
_MULTIPLIERS = {
    r"hundreds?": 1e2,
    r"thousands?|k|kilo|['’]?000['’]?s?": 1e3,
    r"lakhs?": 1e5,
    r"millions?|mill?\.?|mio\.?|mega|(?-i:MM?)(?= ?(?:m\^?3|cu|ac|\$))": 1e6,
    r"billions?|bn|giga": 1e9,
}
_POWER_OF_TEN = r"(?:[x×*] ?)?(?:(?:10\^|1e)(?P<power>[+-]?\d\d?)|(?P<figure>1(?:[, ]?000)+|10+|0\.0*1)(?:['’]?s)?)"

Role = Literal["unit", "multiplier", "per", "joint", "open", "close", "stop", "number", "word"]
_OTHERS: list[tuple[str, Role]] = [
    (r"/|per|(?:an?|each)(?= (?:second|hour|day|week|month|year))", "per"),
    (r"[-.·⋅*×]|x|of|in|e[nm]", "joint"),
    (r"[(\[{]", "open"),
    (r"[)\]}]", "close"),
    (r"\d+(?:\.\d+)?", "number"),
    (r"[^\W\d]\w*|(?!10+\D)\d+[^\W\d]\w*", "word"),
    (r"\S|\n", "stop"),
]


class Word(NamedTuple):
    role: Role
    text: str
    start: int
    end: int
    size: float = 1
    kind: Kind = Kind()
    power: int = 1  # -1 in m3 s-1


def _whole(spellings: str, suffix: str = "") -> re.Pattern[str]:
    """It cannot end within a word or a number, though a unit may follow a number: 1000m3."""
    within = r"(?<=[^\W\d])\w|(?<=\d)[\d.,]?\d"
    return re.compile(rf"(?:{spellings}){suffix}(?!{within})", re.IGNORECASE)


_LEXICON: list[tuple[re.Pattern[str], Role, float, Kind]] = [
    *((_whole(spellings), "multiplier", size, Kind()) for spellings, size in _MULTIPLIERS.items()),
    (_whole(_POWER_OF_TEN), "multiplier", 1, Kind()),
    *((_whole(spellings, r"(?P<inverse>\^?-1)?"), "unit", size, kind) for spellings, size, kind in _UNITS),
    *((_whole(spellings), role, 1, Kind()) for spellings, role in _OTHERS),
]


def normal(text: str) -> str:
    """With powers, dashes and spaces each written one way."""
    text = re.sub("(?<=10)(?=[⁻⁰¹²³⁴-⁹])", "^", text.replace("Â", "").replace("**", "^"))
    text = re.sub("[−–\u2010]", "-", unicodedata.normalize("NFKC", text))
    return re.sub(r"[^\S\n]+", " ", text.replace("_", " "))


def split(text: str) -> list[Word]:
    """The words of a `normal` text."""
    words, position = [], 0
    while position < len(text):
        fits = [(match, entry) for entry in _LEXICON if (match := entry[0].match(text, position))]
        if not fits:
            position += 1
            continue
        match, (_, role, size, kind) = max(fits, key=lambda fit: fit[0].end())
        groups = match.groupdict()
        if groups.get("power"):
            size = 10.0 ** int(groups["power"])
        elif groups.get("figure"):
            size = float(re.sub("[, ]", "", groups["figure"]))
        words.append(Word(role, match[0], position, match.end(), size, kind, -1 if groups.get("inverse") else 1))
        position = match.end()
    return words
