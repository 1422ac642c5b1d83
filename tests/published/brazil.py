"""Brazil's four regions from January to March, as lingquant/msppy solves them.

The source's months are all alike, so each stage is one day. The study's costs are then 24 times the source's.
"""

from benchmarks.brazil_study import DISCOUNT, REGIONS, Brazil

PUBLISHED = 782_309.188  # the least expected cost, from one linear program over the whole tree
JANUARY = (39717.564, 6632.5141, 15897.183, 2525.2938)  # its known inflows, which are not those in hydro.csv
STAGES = {4: 1, 5: 2, 6: 3}  # each with its month of the year


class ThreeMonths(Brazil):
    def __init__(self, folder):
        super().__init__(folder, dict.fromkeys(STAGES, 1), month_days=1)

    def cost(self, PV_Max):
        """In the source's units."""
        return -1e6 * PV_Max / 24 + sum(self.must_run_cost * DISCOUNT**before for before in range(len(STAGES)))

    def dat_text(self):
        (first, _), *later = STAGES.items()
        records, rows = self.records, [f"{r} {first} known {MW}" for r, MW in zip(REGIONS, JANUARY, strict=True)]
        for t, month in later:
            years = [year for year, own in records[REGIONS[0]] if own == month]
            years = [year for year in years if all((year, month) in record for record in records.values())]
            rows += [f"{r} {t} {year} {records[r][year, month]}" for r in REGIONS for year in years]
        return f"{super().dat_text()}\nparam End_Value default 0;\nparam Joint_Inflow := {'  '.join(rows)};"
