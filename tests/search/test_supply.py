"""The most supply that a network can take, by hand."""

import pytest

from caes_model.milp.network import shift_factors
from caes_model.search.lines import likely_limits
from caes_model.search.supply import usable_supply_mw
from tests.support import one_bus, unit, wind


@pytest.mark.parametrize(
    ("plants", "more_mw"), [([], 0), ([{"name": "P", "bus": "2", "charge_max_mw": 20}], 20)]
)
def test_a_line_or_the_load_caps_it(plants, more_mw):
    case = one_bus(
        [100, 100, 10],
        [unit()],
        buses=[{"name": "1", "base_load_mw": 1}, {"name": "2"}],
        lines=[{"name": "L", "from_bus": "1", "to_bus": "2", "reactance_pu": 0.1, "limit_mw": 40}],
        plants=plants,
        **wind([30, 90, 90], "2"),
    )
    factors = shift_factors(case)
    usable_mw = usable_supply_mw(case, factors, likely_limits(case, factors))[0]
    assert usable_mw == pytest.approx([30, 40.1 + more_mw, 10.1 + more_mw])
