"""The yardstick: NREL PySAM's Utilityrate5 on the same mix of loads, in memory, in floats."""

import time
from datetime import date

import numpy as np
from PySAM import Utilityrate5

from benchmarks.book import is_high_voltage
from billing.demo.load_shapes import load

_NO_LIMIT = 1e38
_SITES = 400


def _model(high_voltage: bool) -> Utilityrate5.Utilityrate5:
    model, flat = Utilityrate5.new(), [[1] * 24] * 12
    model.Lifetime.assign(
        {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
    )
    model.SystemOutput.assign({"gen": [0.0] * 17_520, "degradation": [0]})
    if high_voltage:
        bands = [
            [
                3 if 6 <= month <= 8 and 13 <= hour < 16 else 2 if 8 <= hour < 22 else 1
                for hour in range(24)
            ]
            for month in range(12)
        ]
        rates = {
            "ur_ec_sched_weekday": bands,
            "ur_ec_tou_mat": [
                [n, 1, _NO_LIMIT, 0, p, 0] for n, p in enumerate((15.11, 19.84, 23.52), 1)
            ],
            "ur_dc_enable": 1,
            "ur_dc_flat_mat": [[month, 1, _NO_LIMIT, 1842.76] for month in range(12)],
            "ur_dc_sched_weekday": flat,
            "ur_dc_sched_weekend": flat,
            "ur_dc_tou_mat": [[1, 1, _NO_LIMIT, 0]],
        }
    else:
        tiers = ((120, 29.62), (300, 36.37), (_NO_LIMIT, 40.32))
        rates = {
            "ur_ec_sched_weekday": flat,
            "ur_ec_tou_mat": [[1, n, kwh, 0, p, 0] for n, (kwh, p) in enumerate(tiers, 1)],
            "ur_monthly_fixed_charge": 1108.8,
        }
    model.ElectricityRates.assign({"en_electricity_rates": 1, "ur_ec_sched_weekend": flat, **rates})
    return model


def bills_a_second() -> float:
    """Each run prices a year, which counts as twelve bills."""
    rng, year = np.random.default_rng(1), (date(2025, 1, 1), date(2026, 1, 1))
    models = {high: _model(high) for high in (False, True)}
    sites = []
    for n in range(_SITES):
        wh = (
            load("office", 40_000, *year, rng)
            if is_high_voltage(n)
            else load("home", 230, *year, rng)
        )
        sites.append((models[is_high_voltage(n)], (wh.ravel() / 500).tolist()))

    started = time.perf_counter()
    for model, kw in sites:
        model.Load.load = kw
        model.execute(0)
        assert min(model.Outputs.year1_monthly_utility_bill_w_sys) > 0
    return _SITES * 12 / (time.perf_counter() - started)
