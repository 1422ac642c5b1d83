"""What `init` adds to the study that it starts from."""

from sdp_pyomo.model.data import StudyData
from sdp_pyomo.model.formulation import Formulation

# In $/MWh: dearer than usual prices, so that no sale pays for a breach, and cheaper than the usual Shortage_Cost.
CHARGES = {"Corridor_Cost": 200.0, "Outflow_Cost": 500.0}


def with_charges(data: StudyData) -> StudyData:
    """A copy whose limits are not free to break."""
    data = data.copy()
    for name, charge in CHARGES.items():
        data.values.setdefault(name, {(): charge})
    return data


def waive_template_charges(data: StudyData, formulation: Formulation) -> None:
    """A template has always run under every formulation. Charges of the user's own choosing are refused instead."""
    if formulation.barring_extensions and {name: data.get(name) for name in data.extensions} == CHARGES:
        data.note(
            data.place("Corridor_Cost"),
            f"the template's {' and '.join(CHARGES)} are left out, since the printed code has no such inputs. "
            "Pass --without limits to leave them out with no warning.",
        )
        for name in CHARGES:
            del data.values[name]
