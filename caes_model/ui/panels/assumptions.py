"""What a plant is taken to cost, for the year and the market alike."""

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.changes import prices_the_plants_gas
from caes_model.case.fuel import usual_gas_price, with_paid_gas
from caes_model.errors import InputError
from caes_model.studies.finance import Finance
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.session import Session

_ROWS = (
    ("compressor_per_kw", "turbine_per_kw", "cavern_per_kwh", "heat_store_per_kwh"),
    ("upkeep_percent", "capacity_payment_per_kw", "life_years", "discount_percent"),
)


def assumed_finance() -> Finance | None:
    usual, assumed = Finance(), {}
    with st.expander("Costs and finance"):
        for fields in _ROWS:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                for field in fields:
                    is_whole, default = field == "life_years", getattr(usual, field)
                    assumed[field] = kept(
                        st.number_input,
                        text.literal(Finance.label_of(field)),
                        field,
                        default if is_whole else float(default),
                        step=1 if is_whole else 1.0,
                        format="%d" if is_whole else "%g",
                    )
    try:
        return Finance.parse(assumed)
    except InputError as error:
        text.refuse(str(error))
        return None


def case_that_pays(session: Session) -> Case:
    """The sidebar's case. Over many days its plants pay for gas, unless the visitor says not."""
    assert session.problem
    case = session.problem[0]
    paid, notes = with_paid_gas(case)
    if not notes or prices_the_plants_gas(session.what_if.changes):
        return case
    price = usual_gas_price(case)
    label = text.literal(f"Free gas, as in the paper, and not ${price:g} a MWh")
    with session.top:
        return case if kept(st.toggle, label, "free gas", False) else paid
