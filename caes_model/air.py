"""Air as an ideal gas, with the paper's constants."""

HEAT_CAPACITY_J_KG_K = 717.0  # c_v
GAS_CONSTANT_BAR_M3_KG_K = 286.7e-5  # R
K = 1.4  # Ratio of the specific heats.
ISOBARIC_CUSHION = 0.1  # The share of the air that stays, to keep the water from the well.
