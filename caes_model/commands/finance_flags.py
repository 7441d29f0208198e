"""The flags that say what a plant costs."""

import argparse

from caes_model.studies.finance import Finance

_FLAGS = {
    "--compressor-cost": ("compressor_per_kw", "PER_KW"),
    "--turbine-cost": ("turbine_per_kw", "PER_KW"),
    "--cavern-cost": ("cavern_per_kwh", "PER_KWH"),
    "--heat-store-cost": ("heat_store_per_kwh", "PER_KWH"),
    "--capital-cost": ("capital_cost_per_kw", "PER_KW"),
    "--upkeep": ("upkeep_percent", "PERCENT"),
    "--capacity-payment": ("capacity_payment_per_kw", "PER_KW"),
    "--life": ("life_years", "YEARS"),
    "--discount-rate": ("discount_percent", "PERCENT"),
}


def add_finance_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the plant costs")
    for flag, (field, unit) in _FLAGS.items():
        info = Finance.model_fields[field]
        assumed = "" if info.default is None else f" (assumed: {info.default:g})"
        kind = int if field == "life_years" else float
        group.add_argument(
            flag, dest=field, type=kind, metavar=unit, help=f"{info.description}{assumed}"
        )


def finance_from(options: argparse.Namespace) -> Finance:
    given = {field: getattr(options, field) for field in Finance.model_fields}
    return Finance.parse({field: value for field, value in given.items() if value is not None})
