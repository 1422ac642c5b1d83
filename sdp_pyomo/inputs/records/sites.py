"""Which of a record's sites is which plant."""

import re
from collections.abc import Collection, Iterable, Mapping

from sdp_pyomo.errors import InputError, suggestion
from sdp_pyomo.formats.sheets.sheet import plain
from sdp_pyomo.inputs.records.record_options import quoted
from sdp_pyomo.inputs.records.series import Series
from sdp_pyomo.inputs.records.update import Update
from sdp_pyomo.model.data.calendar import MONTHLY
from sdp_pyomo.model.data.schema import declared
from sdp_pyomo.model.data.study_data import StudyData


def sites_named(plant: str, sites: Iterable[str]) -> list[str]:
    """The sites with exactly this name, or else with it among their words: `Lake_Pukaki` for Pukaki."""
    sites = list(sites)

    def words(text: str) -> str:
        return f" {' '.join(re.findall(r'[^_ (),-]+', text.casefold()))} "

    return (
        [site for site in sites if site == plant or site.startswith(f"{plant} (")]
        or [site for site in sites if plain(site) == plain(plant)]
        or [site for site in sites if words(plant) in words(site)]
    )


def _site_of(name: str, series: Mapping[str, Series]) -> str | None:
    matches = [site for site, found in series.items() if found.heading == name] or sites_named(name, series)
    matches = matches or [site for site, found in series.items() if sites_named(name, found.other_names)]
    matches = [site for site in matches if not series[site].doubt] or matches
    if len(matches) > 1:
        raise InputError(
            f"the sites {' and '.join(matches)} could each be {name}. Choose one with --site PLANT=COLUMN."
        )
    return matches[0] if matches else None


def _refuse_if_doubtful(plant: str, site: str, found: Series) -> None:
    """`Lake Pukaki` is Pukaki's flow wherever it stands, but `Pukaki STO` beside a column of flows may not be."""
    rest = re.sub(r"(?i)lake|reservoir|river|dam", "", site)
    if found.doubt and plain(plant) not in (plain(site), plain(rest)) and not sites_named(plant, found.other_names[1:]):
        raise InputError(
            f"{found.sheet.source}: {found.heading} may not be the flow of {plant}, since {found.doubt.why}. "
            f"If it is, pass --site {quoted(f'{plant}={site}')}. If not, choose the columns to read with --column."
        )


def _refuse_if_open(series: Mapping[str, Series], taken: Collection[str]) -> None:
    """No name has chosen among the sites, so one that may as well be a flow as not can be neither read nor dropped."""
    for site, found in series.items():
        if found.doubt and found.doubt.is_open and site not in taken:
            flags = [f"--site {quoted(f'{name}={name}')}" for name in (*taken, site)]
            raise InputError(
                f"{found.sheet.source}: {found.heading} may or may not be a site's flow, since {found.doubt.why}. "
                f"If it is one, pass {' '.join(flags)}. If it is not, pass {' '.join(flags[:-1])}."
            )


def assign_sites(
    series: Mapping[str, Series], study: StudyData | None, chosen: Mapping[str, str], below: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, list[str]]]:
    """The site of each plant. With no study to say it, also the reservoir that each local inflow is regressed on."""
    sites, sure = {}, [site for site, found in series.items() if not found.doubt]
    for plant, name in chosen.items():
        if study and plant not in study.members("Plants"):
            raise InputError(
                f"--site names {plant}, which is not in the study. {suggestion(plant, study.members('Plants'))}"
            )
        if (site := _site_of(name, series)) is None:
            raise InputError(f"the record has no site {name}. {suggestion(name, series)}")
        sites[plant] = site

    if study:
        for plant in (*study.members("Reservoirs"), *reservoirs_above(study)):
            others = {site: found for site, found in series.items() if site not in sites.values()}
            if plant not in sites and (site := _site_of(plant, others)):
                _refuse_if_doubtful(plant, site, series[site])
                sites[plant] = site
        possible = [site for site, found in series.items() if not found.doubt or found.doubt.is_open]
        if not sites and len(sure) == len(possible) == len(study.members("Plants")) == 1:  # there is nothing to choose
            sites = dict(zip(study.members("Plants"), sure, strict=True))
        if not sites:
            raise InputError(
                f"none of the record's sites ({', '.join(series)}) is named for a plant of the study "
                f"({', '.join(study.members('Plants'))}). Say which site is which plant with --site PLANT=COLUMN."
            )
        return sites, {}
    if not sites:
        sites = {site: site for site in series if site in sure or site in {*below, *below.values()}}
        _refuse_if_open(series, sites)
    local = [plant for plant, site in sites.items() if "local" in series[site].heading.lower()]
    if not below and len(rest := [plant for plant in sites if plant not in local]) == 1:
        below = dict.fromkeys(local, rest[0])
    for rp, r in below.items():
        if rp not in sites or r not in sites or r in below:
            raise InputError(
                f"to regress {rp} on {r}, the record needs both, and {r} must be a reservoir. "
                f"It has {', '.join(sites)}: add the other, or name it with --site."
            )
    return sites, {rp: [r] for rp, r in below.items()}


def reservoirs_above(study: StudyData) -> dict[str, list[str]]:
    """For each run-of-river plant that a reservoir feeds, the nearest above it. Rivers that join give several."""
    above: dict[str, list[str]] = {}
    for r in study.members("Reservoirs"):
        for rp in study.plants_below(r):
            above.setdefault(rp, []).append(r)
    return above


def left_in_doubt(series: Mapping[str, Series], sites: Mapping[str, str]) -> list[str]:
    """A warning for each doubtful site that no plant has taken."""
    return [
        f"{found.heading} is left out, since {found.doubt.why}. To read it, name each site that you want with --site, "
        f"as in --site {quoted(f'NAME={site}')}."
        for site, found in series.items()
        if found.doubt and site not in sites.values()
    ]


def bare_study(update: Update, stages: int, as_workbook: bool) -> StudyData:
    """Somewhere to put an update that has no study. A workbook needs plants and a horizon to lay out its rows."""
    data = StudyData()
    if update.calendar.per_year != MONTHLY.per_year:
        data.put("Stages_Per_Year", (), update.calendar.per_year)
    if as_workbook:
        in_outcomes = [key[0] for name, key, _ in update.seasonal if name == "Joint_Inflow"]
        reservoirs = tuple(dict.fromkeys([r for r, _ in update.distributions] + in_outcomes))
        by_plant = (key for name, key, _ in update.seasonal if declared(name).index[0] in ("p", "rp"))
        others = tuple(dict.fromkeys(key[0] for key in by_plant))
        frame = {"Plants": reservoirs + others, "Reservoirs": reservoirs, "ROTR_Plants": others}
        for name, value in (frame | {"Start_Months": 1, "End_Months": stages}).items():
            data.values[name] = {(): value}
    return data
