"""When a record is compared with the study's own inflows."""

from sdp_pyomo.inputs.records.likeness import has_template_inflows
from sdp_pyomo.study.network_template import network
from tests.support import write


def test_only_a_fit_that_replaces_real_inflows_doubts_the_unit(cli, tmp_path):
    def fitted(flow):
        rows = [f"{year}-{month:02},{flow + month + year % 3}" for year in range(2018, 2023) for month in range(1, 13)]
        return cli("inflows", write(tmp_path / "flows.csv", "\n".join(["Date,Lake (cms)", *rows])), "--into=lake.xlsx")

    cli("init", "lake.xlsx", "--simple")
    assert "Check the record's unit" not in fitted(900)
    assert "Check the record's unit" in fitted(20)


def test_a_networks_template_is_known_until_an_inflow_is_changed():
    data = network(["A", "B", "C"])
    data.values["Joint_Inflow"]["B", 5, "normal"] += 5
    assert [has_template_inflows(data, r) for r in "ABC"] == [True, False, True]
