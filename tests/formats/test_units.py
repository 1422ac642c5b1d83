import pytest

from sdp_pyomo.errors import BadValue
from sdp_pyomo.formats.units import convert_factor, unit_phrase, without_unit

CFS, ACRE_FOOT, DAY = 0.028316846592, 1233.48183754752, 86_400  # exact, from the foot of 0.3048 m
# By the model's unit: spellings, parted by semicolons, and their size in a stage of 30 days.
SIZES = {
    "cms": {
        "cms; CMS; cumecs; m3/s; m³/s; m^3/s; m**3/s; m3s; m3 s-1; m³·s⁻¹; m3_s; m3/sec; m?/s; mÂ³/s": 1,
        "cubic metres per second; cubic meter per second; cu m/s; cms-day/day": 1,
        "cfs; cusecs; ft3/s; ft^3/s; ft³/sec; cubic feet per second; cu ft/s; second-feet": CFS,
        "kcfs; 1000 cfs; 1,000 cfs; cfs x 1000; thousands of cfs; 1000s cfs; '000 cfs; 10^3 cfs; k cfs": 1e3 * CFS,
        "100 cfs; hundreds of cfs": 100 * CFS,
        "lakh cusecs": 1e5 * CFS,
        "kcms": 1e3,
        "l/s; L/s; lps; litres per second; 10^-3 m3/s; 0.001 cms": 1e-3,
        "m3/min": 1 / 60,
        "m3/h; m3 per hour": 1 / 3600,
        "m3/day; m3/d; m3 d-1; m3/j; kL/day": 1 / DAY,
        "ML/day; ML/d; MLD; ML per day; ML_day; ML a day; ML daily; megalitres per day; 1000m3/day": 1e3 / DAY,
        "Mm3 per day; hm3/día; GL/day": 1e6 / DAY,
        "Mm3/week": 1e6 / 7 / DAY,
        "Mm3/year; hm3/a": 1e6 / 365.25 / DAY,
        "Mm3; Mm3/month; monthly Mm3": 1e6 / 30 / DAY,
        "ac-ft/month; acre-feet per month; AF/mo; acre-ft": ACRE_FOOT / 30 / DAY,
        "afd; ac-ft/day": ACRE_FOOT / DAY,
        "cumec-days; cms-day": 1 / 30,
    },
    "cms-day": {
        "cms-day; cmsd; cms days; cumec-days; m3/s-day; (m3/s)·d": 1,
        "cfs-days; cfsd; sfd; second-foot-days": CFS,
        "ksfd; kcfs-day": 1e3 * CFS,
        "cms-hours": 1 / 24,
        "m3; cubic metres": 1 / DAY,
        "dam3; ML; 1000 m3; 10³ m³; cubic decametres": 1e3 / DAY,
        "Mm3; Mm³; hm3; MCM; GL; million m3; mill. m3; Mio m3; M m3; 10^6 m3; 10⁶ m³; 1e6 m3; gigalitres": 1e6 / DAY,
        "km3; BCM; billion cubic metres": 1e9 / DAY,
        "ft3": CFS / DAY,
        "Mcft": 1e6 * CFS / DAY,
        "TMC; thousand million cubic feet": 1e9 * CFS / DAY,
        "af; acre-ft; acre feet; ac.ft; acft": ACRE_FOOT / DAY,
        "kaf; TAF; 1000 acre-feet": 1e3 * ACRE_FOOT / DAY,
        "MAF; million acre-feet": 1e6 * ACRE_FOOT / DAY,
    },
    "MWh": {
        "MWh; MW-h; megawatt-hours; MWh/month": 1,
        "kWh": 1e-3,
        "GWh; GWh/month; GWh per month; 1000 MWh": 1e3,
        "TWh": 1e6,
        "GWh/day": 30e3,
        "GJ": 1 / 3.6,
        "TJ": 1e3 / 3.6,
        "average MW; aMW; MWa; MW avg; MWmed; MW-months": 720,
    },
    "MW": {"MW; megawatts; aMW": 1, "kW": 1e-3, "GW": 1e3, "TW": 1e6, "GWh; GWh/month": 1e3 / 720},
    "m": {"m; metres; masl; m asl": 1, "ft; feet": 0.3048, "cm": 0.01, "mm": 0.001, "inches": 0.0254},
    "days": {"day; d": 1, "hours; h": 1 / 24, "weeks": 7},
    "$/MWh": {"$ per MWh; CAD/MWh; €/MWh; US$/MWh; mills/kWh; k$/GWh": 1, "$/kWh": 1e3, "c/kWh; cents per kWh": 10},
    "MW per cms": {
        "MW/cms; MW/(m3/s); MW/m3/s; MW per cumec": 1,
        "kWh/m3; GWh/Mm3; MWh per 1000 m3": 3.6,
        "MW/kcfs; kW/cfs": 1e-3 / CFS,
        "MWh/cms-day": 1 / 24,
    },
}
CASES = [
    (phrase, wanted, size)
    for wanted, sizes in SIZES.items()
    for phrases, size in sizes.items()
    for phrase in phrases.split("; ")
]


@pytest.mark.parametrize(("phrase", "wanted", "size"), CASES)
def test_every_unit_alone_and_in_a_heading(phrase, wanted, size):
    headings = [f"Alder ({phrase})", f"Alder [{phrase}]"] + [f"Alder {phrase}"] * (wanted not in ("m", "days"))
    for stated in [phrase, *map(unit_phrase, headings)]:
        assert convert_factor(stated, wanted, 30) == pytest.approx(size, rel=1e-12)
    assert {without_unit(heading) for heading in headings} == {"Alder"}


def test_a_month_or_week_is_the_stage_if_the_stage_is_one():
    assert convert_factor("GWh/month", "MWh", 28) == pytest.approx(1000)
    assert convert_factor("GWh/week", "MWh", 8) == pytest.approx(1000)
    assert convert_factor("GWh/week", "MWh", 28) == pytest.approx(4000)
    assert convert_factor("GWh/month", "MWh", 7) == pytest.approx(7000 / 30.4375)


@pytest.mark.parametrize(
    ("heading", "phrase"),
    [
        ("MCA_inflow_cms", "cms"),
        ("GL_cms", "cms"),
        ("Site 10 cms", "cms"),
        ("08NB005_cfs", "cfs"),
        ("Thousand Springs (cfs)", "cfs"),
        ("Flow in thousands (cfs)", "thousands cfs"),
        ("Flow (cfs) x 1000", "cfs x 1000"),
        ("Flow (cfs, thousands)", "thousands cfs"),
        ("Flow (ML) per day", "ML per day"),
        ("Flow (naturalised, m3/s)", "m3/s"),
        ("Discharge, cubic feet per second (Mean)", "cubic feet per second"),
        ("IPP energy\nGWh", "GWh"),
        ("precip [mm/day]", "mm/day"),
        ("ALD_RES ELE_FEET", "FEET"),
        ("Forebay m", "m"),
        ("Flows in cfs. Days with ice are marked", "cfs"),
        ("Flows in cfs in years of drought", "cfs"),
        ("Inflow Mm3 year 2001", "Mm3"),
        *((heading, None) for heading in ("Month", "Days", "Lake (Mica)", "Mica Dam 3", "Unit M", "Flow each day", "")),
    ],
)
def test_the_phrase_in_a_heading(heading, phrase):
    assert unit_phrase(heading) == phrase


@pytest.mark.parametrize(
    ("heading", "wanted", "days", "cause"),
    [
        ("Alder Mm3 per fortnight", "cms", 30, "only partly known"),
        ("Alder (scaled cfs)", "cms", 30, "only partly known"),
        ("Alder tenths of cfs", "cms", 30, "only partly known"),
        ("Alder cfs/1000", "cms", 30, "only partly known"),
        ("Alder cfs x 25", "cms", 30, "only partly known"),
        ("Alder 106 m3", "cms", 30, "only partly known"),
        ("Alder gallons per day", "cms", 30, "only partly known"),
        ("Alder mgd", "cms", 30, "not a known unit"),
        ("Alder l/s/km2", "cms", 30, "is not a flow"),
        ("Alder (GWh)", "cms", 30, "is an energy, not a flow"),
        ("Alder (Mm3)", "cms", None, "is a volume, not a flow"),
        ("Storage (cms)", "cms-day", 30, "is a flow, not a volume"),
        ("Load (MW)", "MWh", 30, "average MW"),
    ],
)
def test_a_phrase_that_is_not_wholly_known_or_of_the_wrong_kind_is_refused(heading, wanted, days, cause):
    with pytest.raises(BadValue, match=cause):
        convert_factor(unit_phrase(heading), wanted, days)
