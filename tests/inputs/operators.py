"""Synthetic load and prices, written in the layouts of system operators."""

from datetime import UTC, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

HOUR = timedelta(hours=1)
PACIFIC, BERLIN, AUCKLAND = map(ZoneInfo, ("America/Los_Angeles", "Europe/Berlin", "Pacific/Auckland"))
BRISBANE = ZoneInfo("Australia/Brisbane")  # it has no daylight saving
ODD_DAYS = {PACIFIC: ((3, 10), (11, 3)), BERLIN: ((3, 31), (10, 27)), AUCKLAND: ((4, 7), (9, 29))}


def value(start):
    """Different for each hour, so that none can be misplaced unseen."""
    return 1000 + 100 * start.day + start.hour + 0.5 * start.fold


def starts(zone, first, days, minutes=60):
    """The local start of each interval."""
    begin, end = (day.replace(tzinfo=zone).astimezone(UTC) for day in (first, first + timedelta(days)))
    step = timedelta(minutes=minutes)
    return [(begin + count * step).astimezone(zone) for count in range((end - begin) // step)]


def about_the_odd_days(zone, minutes=60):
    days = [datetime(2024, *day) - timedelta(1) for day in ODD_DAYS.get(zone, ODD_DAYS[PACIFIC])]
    return [start for day in days for start in starts(zone, day, 12, minutes)]


def later(start, minutes=60):
    return (start.astimezone(UTC) + timedelta(minutes=minutes)).astimezone(start.tzinfo)


def by_day(times):
    return [list(group) for _, group in groupby(times, key=datetime.date)]


def counted(times):
    return [(number, start) for day in by_day(times) for number, start in enumerate(day, start=1)]


def american(stamp):
    return f"{stamp.month}/{stamp.day}/{stamp.year} {stamp.hour % 12 or 12}:{stamp:%M}:00 {'AP'[stamp.hour // 12]}M"


def bc_hydro(times):
    """The hour that spring skips has a row, with a load of 0."""
    yield from ("Synthetic balancing authority load", "Date,HE,Control Area Load")
    for t in times:
        yield f"{t:%m/%d/%Y},{t.hour + 1}{'*' * t.fold},{value(t)}"
        if later(t).hour == t.hour + 2:
            yield f"{t:%m/%d/%Y},{t.hour + 2},0"


def aeso(times):
    yield from ("Pool Price", "", '""', "", "Date (HE),Price ($),30Ravg ($),AIL Demand (MW)")
    yield from (f'"{t:%m/%d/%Y} {t.hour + 1:02}{"*" * t.fold}","{value(t)}","51.9","{value(t)}"' for t in times[::-1])


def ieso(times):
    yield from ("\\\\Yearly HOEP OR Predispatch Report,,", "\\\\Created at 2025-01-31 08:02:24,,", "\\\\For 2024,,")
    yield "Date,Hour,HOEP,Hour 1 Predispatch,OR 30 min"
    yield from (f'{t:%Y-%m-%d},{t.hour + 1},"{value(t):,.2f}",20.5,0.2' for t in times)


def caiso(times):
    """Hour 25 is the repeated one, and the rows come in no order."""
    yield "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE,POS,MW,GROUP"
    for t in sorted(times, key=lambda t: (t.fold, t.hour % 5)):
        ends = ",".join(f"{end.astimezone(UTC):%Y-%m-%dT%H:%M}:00-00:00" for end in (t, later(t)))
        for kind, price in (("LMP", value(t)), ("MCC", -1)):
            yield f"{ends},{t:%Y-%m-%d},{25 if t.fold else t.hour + 1},0,HUB,{kind},1,{price},1"


def ercot_day_ahead(times):
    yield "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price"
    for t in times:
        for point, price in (("HB_NORTH", value(t)), ("HB_WEST", 7)):
            yield f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{'NY'[t.fold]},{point},{price}"


def ercot_real_time(times):
    yield "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice,DSTFlag"
    for t in times:
        yield f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},HB_NORTH,{value(t) + t.minute - 22.5},{'NY'[t.fold]}"


def ercot_load(times):
    yield "Hour Ending,COAST,EAST,ERCOT"
    yield from (f"{t:%m/%d/%Y} {t.hour + 1:02}:00{' DST' * t.fold},5,6,{value(t)}" for t in times)


def pjm(times):
    yield "datetime_beginning_utc,datetime_beginning_ept,nerc_region,zone,mw,is_verified"
    yield from (f"{american(t.astimezone(UTC))},{american(t)},RFC,AE,{value(t)},True" for t in times)


def nyiso(times):
    yield '"Time Stamp","Name","PTID","LBMP ($/MWHr)","Marginal Cost Losses ($/MWHr)"'
    yield from (f'"{t:%m/%d/%Y %H:%M}","WEST",61752,{value(t)},1.5' for t in times)


def nyiso_load(times):
    yield '"Time Stamp","Time Zone","Name","PTID","Integrated Load"'
    yield from (f'"{t:%m/%d/%Y %H:%M:%S}","{t:%Z}","WEST",61752,{value(t)}' for t in times)


def run_together(times):
    yield "Date,Time,price_eur_mwh"
    yield from (f"{t:%Y%m%d},{t.hour + 1:02}00,{value(t)}" for t in times)


def tight_intervals(times):
    yield from ("Time,Price (c/kWh)", ",$")
    yield from (f"{t:%Y-%m-%d %H:%M}-{t + HOUR:%H:%M},{value(t) / 10}" for t in times)


def eia(times):
    yield "Balancing Authority,Data Date,Hour Number,UTC Time at End of Hour,Demand Forecast (MW),Demand (MW)"
    for number, t in counted(times):
        yield f'BPAT,{t:%m/%d/%Y},{number},{american(later(t).astimezone(UTC))},"1,200","{value(t):,}"'


def universal(times):
    yield "period,respondent,value,value-units"
    yield from (f"{t.astimezone(UTC):%Y-%m-%dT%H:%M}Z,BPAT,{value(t)},megawatthours" for t in times)


def with_offsets(times):
    yield "Interval Start,Interval End,Price (c/kWh)"
    yield from (f"{t.isoformat(' ')},{later(t).isoformat(' ')},{value(t) / 10}" for t in times)


def entsoe(times):
    yield '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"'
    for t in times:
        yield f'"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M}","{value(t)}","EUR"'
        if later(t).hour == t.hour + 2:
            yield f'"{t + HOUR:%d.%m.%Y %H:%M} - {later(t):%d.%m.%Y %H:%M}","",""'


def nord_pool(times):
    yield from ("Elspot Prices in EUR/MWh;;;", ";Hours;SYS;NO1")
    for t in times:
        yield f"{t:%d-%m-%Y};{t:%H}\u00a0-\u00a0{t + HOUR:%H};3,5;{str(value(t)).replace('.', ',')}"


def aemo(times):
    yield "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"
    yield from (f"QLD1,{later(t, 30):%Y/%m/%d %H:%M:%S},5,{value(t) + t.minute - 15},TRADE" for t in times)


def emi(times):
    yield "TradingDate,TradingPeriod,PointOfConnection,DollarsPerMegawattHour"
    yield from (f"{t:%Y-%m-%d},{number},BEN2201,{value(t)}" for number, t in counted(times))


def ons(times):
    yield "id_subsistema;nom_subsistema;din_instante;val_cargaenergiahomwmed"
    yield from (f"SE;SUDESTE;{t:%Y-%m-%d %H:%M:%S};{value(t)}" for t in times)


def across(times):
    yield ",".join(["Date", "1", "2", "2X", *map(str, range(3, 25))])
    for day in by_day(times):
        cells = {(t.hour, t.fold): str(value(t)) for t in day}
        hours = [(0, 0), (1, 0), (1, 1), *((hour, 0) for hour in range(2, 24))]
        yield ",".join([f"{day[0]:%Y-%m-%d}", *(cells.get(hour, "") for hour in hours)])


def periods_across(times):
    yield ",".join(["Trading_date", *(f"TP{number}" for number in range(1, 51))])
    yield from (",".join([f"{day[0]:%Y-%m-%d}", *(str(value(t)) for t in day)]) for day in by_day(times))


def in_parts(times):
    yield "Year,Month,Day,Hour,Load (GW)"
    yield from (f"{t.year},{t.month},{t.day},{t.hour},{value(t) / 1000}" for t in times)


def energy(times):
    yield "Start,Consumption (MWh)"
    yield from (f"{t:%d %b %Y %H:%M},{value(t) / 2}" for t in times)


def ending_at_midnight(times):
    yield from (f"{later(t):%Y-%m-%d %H:%M},{value(t)}" for t in times)
