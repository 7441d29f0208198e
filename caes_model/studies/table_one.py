"""The paper's Table I, beside our own figures."""

import pandas as pd

from caes_model.studies.sweep import Sweep

AXES = {"wind-penetration": [32.0, 35.0, 38.0]}
# Cost in $ and wind shed in MWh, with Linearized Model II and then without CAES (Zhan et al.).
_PAPER = (
    (698_159, 313.0, 717_711, 705.8),
    (732_886, 823.9, 771_870, 1578.3),
    (797_294, 1599.0, 845_019, 2591.6),
)
WHY_THEY_DIFFER = (
    "The paper does not print its wind and load curves, plant ratings or plant bus, so rts79 uses "
    "a synthetic wind curve and assumed plant data. Nor does it say how it sums curtailment over "
    "scenarios; ours is the expected value. How much the plant saves, and whether that grows with "
    "wind, depends on those choices."
)


def beside_the_paper(sweep: Sweep) -> pd.DataFrame:
    rows = []
    for (_, ours), paper in zip(sweep.table().iterrows(), _PAPER, strict=True):
        figures = ours[
            ["total_cost", "curtailment_mwh", "no_caes_total_cost", "no_caes_curtailment_mwh"]
        ]
        for source, (cost, shed, cost_without, shed_without) in (
            ("Here", figures),
            ("Paper", paper),
        ):
            rows.append(
                {
                    "Wind (%)": ours["wind-penetration"],
                    "Source": source,
                    "Cost ($)": cost,
                    "Without CAES ($)": cost_without,
                    "Saving (%)": 100 * (1 - cost / cost_without),
                    "Curtailed (MWh)": shed,
                    "Without CAES (MWh)": shed_without,
                }
            )
    return pd.DataFrame(rows)
