"""Records as agencies publish them. The layouts are real; every site and number is synthetic."""

import calendar
import json
import re
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pytest

from sdp_pyomo import load_study
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.inputs.records.flows import period_means, read_series
from sdp_pyomo.inputs.records.gaps import guessed_codes
from sdp_pyomo.inputs.records.record_options import RecordOptions
from tests.support import ROOT, problems, write

FAULTS = ROOT / "tests" / "faults" / "records"
EXPECTED = json.loads((FAULTS / "expected.json").read_text())
MEANS = {(2011, month): 20.25 + 7 * month for month in range(1, 13)}
DAYS = [date(2011, 1, 1) + timedelta(count) for count in range(365)]
MONTHS = [day for day in DAYS if day.day == 1]


def lines(template, days=DAYS):
    """A line for each day. Its flow is q in cms, or comma with a decimal comma."""
    flows = [(day, MEANS[day.year, day.month]) for day in days]
    return "".join(
        template.format(d=day, q=q, cfs=q / 0.3048**3, ML=q * 86.4, comma=str(q).replace(".", ","), n=n, code=n % 3)
        + "\n"
        for n, (day, q) in enumerate(flows)
    )


def sites_in(path, **options):
    return {name: period_means(series) for name, series in read_series([path], RecordOptions(**options)).items()}


def workbook_of(path, sheets):
    workbook = openpyxl.Workbook()
    del workbook["Sheet"]
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


def monthly(*columns):
    return [[datetime(*month, 1), *(scale * flow for scale in columns)] for month, flow in MEANS.items()]


@pytest.mark.parametrize("name", EXPECTED)
def test_the_monthly_means_of_each_kind_of_download(name):
    flags, means = EXPECTED[name].values()
    sites = sites_in(FAULTS / name, unit=flags[1] if flags else None).values()
    found = [[flows.in_period(month).mean() for month in range(1, 13)] for flows in sites]
    np.testing.assert_allclose(found, means, atol=5.5e-4, rtol=0)  # they were rounded to four decimals, then three


def day_grid(day):
    cells = [f"{q},B" if day <= calendar.monthrange(*month)[1] else "," for month, q in MEANS.items()]
    return f"09ZZ901,1,2011,{day},{','.join(cells)}\n"


def month_grid(month, q):
    days = calendar.monthrange(*month)[1]
    return f"09ZZ901,2011,{month[1]},{days},{q * days}," + ",".join([f"{q},E"] * days + [","] * (31 - days)) + "\n"


# Each has one site, whose flows are MEANS, and the remark must be made.
LAYOUTS = {
    "headings in a comment": (
        "#ts_id;283\n#station_name;ALDER\n#ts_unitname;megalitre per day\n#ts_unitsymbol;ML/d\n#rows;365\n"
        "#Timestamp;Value;Quality Code;Interpolation Type\n" + lines("{d}T00:00:00.000+10:00;{ML};10;603"),
        "Quality Code (a code), Interpolation Type (a code)",
    ),
    "notes beside the headings": (
        'Datum;Tagesmittelwert;"Stationsnummer: 586";"Durchfluss in m³/s";"Fehlwerte: -777"\n31.12.2010;-777\n'
        + lines("{d:%d.%m.%Y};{comma}"),
        "read as gaps: -777",
    ),
    "unknown headings under a preamble": (
        '"Stazione";"Ontano"\n"WGS84 [°]";"Lat";43.781\n"Quota [m]";6,00\n\n;;;ATTENZIONE i dati\n\n'
        '"gg/mm/aaaa";"Portata [mc/s]";"Tipo Dato"\n' + lines("{d:%d/%m/%Y};{comma};V"),
        "",
    ),
    "French codes": (
        '"Date (TU)","Valeur (en m³/s)","Statut","Qualification","Méthode","Continuité"\n'
        + lines('"{d}T00:00:00.000Z","{q}","16","20","8","{code}"'),
        "Méthode (a count or a code)",
    ),
    "Norwegian codes": (
        "# 99.1.0 Or bru\nTidspunkt;Vannføring (m³/s);Korrigert;Kontrollert\n" + lines("{d} 11:00:00Z;{comma};0;2"),
        "Korrigert (a count or a code)",
    ),
    "compact stamps": (lines("{d:%Y%m%d}/1200   {q}"), "no unit is stated"),
    "compact months": ("Month,Flow\n" + lines("{d:%Y%m},{q}", MONTHS), "no unit is stated"),
    "a reservoir's whole balance": (
        "nom_reservatorio;din_instante;val_nivelmontante;val_volumeutil;val_vazaoafluente;val_vazaoturbinada\n"
        + lines("AMIEIRO;{d};301.5;71.2;{q};55.5"),
        "val_vazaoturbinada (not the inflow)",
    ),
    "parameter and statistic in the heading": (
        "# 1 00065 Gage height, feet\nagency_cd\tsite_no\tdatetime\t1_00065_00003\t2_00060_00001\t2_00060_00003\n"
        "5s\t15s\t20d\t14n\t14n\t14n\n" + lines("USGS\t99001100\t{d}\t4.5\t9e4\t{cfs}"),
        "1_00065_00003 (a level), 2_00060_00001 (another statistic)",
    ),
    "parameter in a column": (
        "agency_cd\tsite_no\tparameter_cd\tts_id\tyear_nu\tmonth_nu\tmean_va\tcount_nu\n"
        + lines("USGS\t99001100\t00060\t501\t2011\t{d.month}\t{cfs}\t30", MONTHS)
        + lines("USGS\t99001100\t00010\t502\t2011\t{d.month}\t8.5\t30", MONTHS),
        "parameter_cd is 00010 (weather)",
    ),
    "parameter under an unknown heading": (
        "Date,What,Value\n" + lines("{d},Water level,3.5\n{d},Inflow,{q}\n{d},Outflow,9"),
        "What is Water level (a level), Outflow",
    ),
    "units that change": (
        "Date,Value,Unit\n" + lines("{d},{cfs},ft^3/s", DAYS[:99]) + lines("{d},{q},m3/s", DAYS[99:]),
        "converted from ft^3/s",
    ),
    "a row of units": (
        "Date,Alder,Pool,Wet\n,1000 m3/day,m,mm\n" + lines("{d},{ML},301.5,2.5"),
        "Pool (in m), Wet (in mm)",
    ),
    "a preamble of other figures": (
        "Station,Alder\nElevation,300 m\nCapacity,500 Mm3\nPeriod,Daily\nUnit,cfs\n\nDate,Value\n" + lines("{d},{cfs}"),
        "converted from cfs",
    ),
    "a unit in the footer": ("Date,Alder\n" + lines("{d},{cfs}") + "\nAll flows are in cfs\n", "converted from cfs"),
    "a footer of numbers": (
        "Date,Alder\n" + lines("{d},{q}") + "Rows,365\n1981-2010,55\n",
        "2 row(s) under the table are left out",
    ),
    "a yearly table below": (
        "Date,Alder\n" + lines("{d},{q}") + "\nYear,Mean\n2011,65\n",
        "since it has one row for each year",
    ),
    "headings on every page": (
        "Date,Alder\n" + lines("{d},{q}", DAYS[:50]) + "Page 2\nDate,Alder\n" + lines("{d},{q}", DAYS[50:]),
        "",
    ),
    "spaces, a comment mark and a unit": ("# year month Flow (cfs)\n" + lines("{d:%Y %m} {cfs}", MONTHS), "from cfs"),
    "a site spelt two ways": (
        "Site,Date,Q\n" + lines("Alder,{d},{q}", DAYS[:9]) + lines("ALDER,{d},{q}", DAYS[9:]),
        "",
    ),
    "a mean daily volume": ("Date,Mean daily flow (ML)\n" + lines("{d},{ML}", MONTHS), "from ML per day"),
    "two units in the title": ('"Flow (cfs), level (m)"\nDate,Alder\n' + lines("{d},{cfs}"), "from cfs"),
    "a title that only mentions storage": ("Data for the second storage study\nDate,Q1\n" + lines("{d},{q}"), ""),
    "dates in words": ("Date;Alder\n" + lines("{d:%A, %d %B %Y};{q}"), ""),
    "months with a point": ("Date;Alder\n" + lines("{d:%m.%Y};{q}", MONTHS), ""),
    "a day headed Date": ("Year,Month,Date,Alder\n" + lines("{d:%Y,%m,%d},{q}"), ""),
    "a row counter": (",Date,Flow\n" + lines("{n},{d},{q}"), "column 1 (a count or a code)"),
    "a gauge's number headed Site": ("Site Year Month Day Q\n" + lines("09902500 {d:%Y %m %d} {q}"), ""),
    "statistics in columns": ("Date,Min,Mean,Max,N\n" + lines("{d},1.5,{q},900.5,24"), "Max (another statistic)"),
    "the day of the year": ("ID,PARAM,YEAR,DD,Value,SYM\n" + lines("09ZZ901,1,2011,{d:%j},{q},"), ""),
    "a day by month grid": (
        f"ID,PARAM,YEAR,DD,{',SYM,'.join(calendar.month_abbr[1:])},SYM\n" + "".join(map(day_grid, range(1, 32))),
        "",
    ),
    "a month by day grid": (
        "STATION_NUMBER,YEAR,MONTH,NO_DAYS,MONTHLY_TOTAL,"
        + ",".join(f"FLOW{day},FLOW_SYMBOL{day}" for day in range(1, 32))
        + "\n"
        + "".join(month_grid(*item) for item in MEANS.items()),
        "",
    ),
    "months in Portuguese": (
        "Ano;Jan;Fev;Mar;Abr;Mai;Jun;Jul;Ago;Set;Out;Nov;Dez\n2011;" + ";".join(map(str, MEANS.values())),
        "",
    ),
    "several readings a day": (
        "Date,Time,Flow (cms)\n" + lines("{d},06:00,{q}\n{d},18:00,{q}"),
        "about 2 readings a day",
    ),
    "dates that have lost their format": (
        "Date,Flow\n" + "".join(f"{40544 + n},{MEANS[2011, day.month]}\n" for n, day in enumerate(DAYS)),
        "Excel's count of days",
    ),
    "a decimal comma that one value shows": (
        "Höhe;301.25\nDatum;Abfluss\n31.12.2010;0,5\n" + lines("{d:%d.%m.%Y};{comma}0"),
        "",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_flows_are_read_and_the_rest_is_named(tmp_path, layout):
    text, remark = LAYOUTS[layout]
    (flows,) = sites_in(write(tmp_path / "Alder.csv", text)).values()
    assert flows.means == pytest.approx(MEANS)
    assert remark in "\n".join(flows.remarks)


def test_names_that_sound_like_other_quantities_are_sites(tmp_path):
    names = ["Snow Lake", "John Day", "Mangahao_head", "Stage (cms)", "Dam No 1", "Lake"]
    text = f"Date,{','.join(names)}\n" + lines("{d}" + ",{q}" * len(names), MONTHS)
    assert list(sites_in(write(tmp_path / "all.csv", text))) == [name.removesuffix(" (cms)") for name in names]


def test_headings_of_several_rows_among_other_sheets(tmp_path):
    headings = [[None, "Alder", None, "Birch"], ["Date", *["Inflow", "Level"] * 2], [None, "cms", "m", "l/s", "m"]]
    sheets = {
        "About": [["Date", "Version"], [datetime(2020, 1, 1), 1], [datetime(2021, 5, 1), 2]],
        "Scratch": [[1, 2], [3, 4]],
        "Rain": [["Date", "Alder"], *monthly(3)],
        "Data": [*headings, *monthly(1, 5, 1000, 5)],
    }
    sites = sites_in(workbook_of(tmp_path / "all.xlsx", sheets))
    assert {name: flows.means for name, flows in sites.items()} == dict.fromkeys(
        ["Alder", "Birch"], pytest.approx(MEANS)
    )
    assert "sheet Rain, A2, since its title says that it is weather" in "\n".join(sites["Alder"].remarks)
    assert "sheet Scratch, since its numbers have no dates" in "\n".join(sites["Alder"].remarks)


def test_each_site_may_have_a_table_of_its_own(tmp_path):
    first = "site_no,datetime,1_00060_00003\n" + lines("991,{d},{cfs}")
    second = "# Next site\nsite_no,datetime,2_00065_00003,3_00060_00003\n" + lines("992,{d},4.5,{cfs}")
    sites = sites_in(write(tmp_path / "two.csv", first + second))
    assert {name: flows.means for name, flows in sites.items()} == dict.fromkeys(["991", "992"], pytest.approx(MEANS))


def means_printed(printed):
    return [float(mean) for mean in re.findall(r"(?m)^  (?:January|December) +1 +([\d.]+)", printed)]


@pytest.mark.parametrize(
    ("text", "cause", "offered", "flags"),
    [
        (lines("{d},{q},7.5"), "could be the flow: column 2, column 3", "--column 2", None),
        ("Date,Original,Calculated\n" + lines("{d},{q},7.5"), "could be the flow", "--column 2", None),
        ("Date,Max Brandt\n" + lines("{d},{q}"), "only Max Brandt (another statistic)", "--column 2", None),
        ("Levels\nDate,Alder\n" + lines("{d},{q}"), "its title says that it is a level", "--column 2", None),
        ("Unit: cm\nDate,Value\n" + lines("{d},{q}"), "it is in cm", "--column 2 --unit cms", None),
        ("Date,PARAM,Value\n" + lines("{d},2,{q}"), "PARAM is 2 (a level)", "--rows PARAM=2", None),
        ("Date,Stat,Q\n" + lines("{d},Total,{q}"), "Total (another statistic)", "--rows Stat=Total", None),
        ("Date,Run,Q\n" + lines("{d},a,{q}\n{d},b,1"), "differ in the column Run: a and b", "--rows Run=a", None),
        ("Date,Q\n2010-12-30,frozen\n2010-12-31,frozen\n" + lines("{d},{q}"), "1 more row(s)", "--gap=frozen", None),
        ("Datum;Q\n" + lines("{d:%d.%m.%Y};{comma}0"), "'27,250' is ambiguous", "--decimal comma", None),
        ("Date,Q (cfs at dam)\n" + lines("{d},{cfs}"), "only partly known", "--unit", ["--unit", "cusecs"]),
        ("Date,Q,Units\n" + lines("{d},{ML},tanks"), "not a known unit", "--unit", ["--unit", "1000 m3 per day"]),
        ("In cfs\nRated in cms\nDate,Q\n" + lines("{d},{q}"), "both cfs and cms", "--unit", ["--unit", "cms"]),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_refusal_is_one_error_whose_remedy_works(cli, tmp_path, text, cause, offered, flags):
    path = write(tmp_path / "Alder.csv", text)
    refusal = cli("inflows", path, status=2)
    assert (refusal.count("error:"), cause in refusal, offered in refusal) == (1, True, True), refusal
    assert means_printed(cli("inflows", path, *(flags or offered.split()))) == [104.2, 27.2]


def test_a_sheet_is_chosen(cli, tmp_path):
    sheets = {"Total": [["Date", "Alder"], *monthly(1)], "Intervening": [["Date", "Alder"], *monthly(2)]}
    path = workbook_of(tmp_path / "flows.xlsx", sheets)
    assert "--sheet Total" in cli("inflows", path, status=2)
    assert means_printed(cli("inflows", path, "--sheet", "intervening")) == [208.5, 54.5]
    assert "Did you mean Total?" in cli("inflows", path, "--sheet", "Totl", status=2)
    assert "Did you mean Alder?" in cli("inflows", path, "--column", "Aldr", status=2)
    assert "is a length, not a flow" in cli("inflows", path, "--unit", "ft", status=2)


FLOWS = [20.5, 31.0, 45.2, 80.0, 210.0, 340.0, 190.0, 110.0]


@pytest.mark.parametrize(
    ("others", "codes"),
    [
        ([-1, 50, -1], {-1}),
        ([-99], {-99}),
        ([-8888], {-8888}),
        ([9999], {9999}),
        ([1e20, 1e20], {1e20}),
        ([-1] * 7 + [-2] * 7 + [-0.4, -3.1], {-1, -2}),
        ([-4.2], set()),
        ([-1, -2, -1, -3, -1, -2], set()),
        ([3000], set()),
    ],
)
def test_gap_codes_are_told_from_losses_and_floods(others, codes):
    assert guessed_codes(FLOWS + others) == codes


def test_a_gap_code_is_declared_or_denied(tmp_path):
    path = write(
        tmp_path / "Alder.csv", "Date,Q\n2011-01-01,0.0\n2011-01-02,-1\n2011-01-03,-1\n" + lines("{d},{q}", DAYS[3:])
    )
    assert sites_in(path, gap="0")["Alder"].means[2011, 1] == 27.25
    assert sites_in(path, gap="none")["Alder"].means[2011, 1] == pytest.approx((28 * 27.25 - 2) / 31)


@pytest.mark.parametrize(("first", "last"), [(1928, 1931), (1920, 1935), (1950, 2025), (1998, 2003), (2020, 2025)])
def test_two_digit_years_are_in_the_past_and_unbroken(first, last):
    cells = [f"13/12/{year % 100:02}" for year in range(first, last + 1)]
    dates = Dates(cells, today=date(2026, 6, 1))
    assert [dates.read(cell).year for cell in cells] == list(range(first, last + 1))
    assert Dates(["13/12/26"], today=date(2026, 6, 1)).read("13/12/26").year == 1926


def test_a_record_far_from_the_studys_inflows_is_warned_of(cli, tmp_path):
    path = write(tmp_path / "flows.csv", "Date,MCA\n" + lines("{d},21000", MONTHS))
    into = ("--into", "example:demo", "--out", "study.dat", "--force")
    assert "warning: the record of MCA has a mean of 21,000.0 cms" in cli("inflows", path, *into)
    assert "warning" not in cli("inflows", path, "--unit", "cfs", *into)


def test_the_sheet_record_is_offered_no_flag(cli):
    cli("init", "study.xlsx")

    def with_record(*rows):
        workbook = openpyxl.load_workbook("study.xlsx")
        sheet = workbook.create_sheet("Record")
        for row in rows:
            sheet.append(row)
        workbook.save("edited.xlsx")
        return "edited.xlsx"

    for rows in (
        [["Date", "MCA (tanks)"], *monthly(1)],
        [["Date", "MCA"], *monthly(1), [datetime(2012, 1, 1), "frozen"]],
        [["Water year", "Month", "MCA"], [2011, 1, 5]],
    ):
        assert re.fullmatch(r"edited.xlsx, sheet Record(?:(?!--).)*", problems(load_study, with_record(*rows)))
    printed = cli("check", with_record(["Date", "MCA kcfs", "MCA level"], *monthly(1, 5)))
    assert all(text in printed for text in ("converted from kcfs", "MCA level (a level)", "the study's own inflows"))


def test_unit_states_under_comments(cli):
    printed = cli("outages", FAULTS / "unit_states_comments.csv", "--plant", "PCN", "--units", 4)
    assert re.findall(r"(April|May) +(\S+)", printed) == [("April", "0.850"), ("May", "0.750")]
