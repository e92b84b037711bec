"""Believable half-hour load: a daily shape, the seasons, days off and some noise."""

from datetime import date
from typing import Literal

import numpy as np

from formats.holidays import is_business_day
from formats.months import DAY
from formats.slots import Slots

Site = Literal["home", "shop", "office", "factory"]

_HOURS = np.arange(48) / 2


def _bump(hour: float, width: float) -> np.ndarray:
    return np.exp(-(((_HOURS - hour) / width) ** 2))


def _open(start: float, end: float) -> np.ndarray:
    return 1 / (1 + np.exp(2 * (start - _HOURS))) / (1 + np.exp(2 * (_HOURS - end)))


# Per site: a working day, a day off, and how much summer and winter add.
_SHAPES = {
    "home": (
        0.45 + 0.7 * _bump(7, 1.3) + 1.3 * _bump(19.5, 2.6),
        0.5 + 0.6 * _bump(11, 4) + 1.2 * _bump(19.5, 2.6),
        0.3,
        0.7,
    ),
    "shop": (0.3 + 1.4 * _open(9, 20), 0.3 + 1.5 * _open(9, 20), 0.35, 0.3),
    "office": (0.4 + 1.5 * _open(8, 19), 0.4 + 0.1 * _open(9, 17), 0.4, 0.25),
    "factory": (0.6 + 1.1 * _open(8, 18) - 0.4 * _bump(12.3, 0.6), np.full(48, 0.45), 0.15, 0.08),
}


def load(site: Site, mean_wh: float, start: date, until: date, rng: np.random.Generator) -> Slots:
    working, off, summer, winter = _SHAPES[site]
    days = [start + n * DAY for n in range((until - start).days)]
    is_working = np.array([is_business_day(day) for day in days])
    day_of_year = np.array([day.timetuple().tm_yday for day in days])
    from_midwinter = np.minimum(abs(day_of_year - 25), 390 - day_of_year)
    season = (
        0.85
        + summer * np.exp(-(((day_of_year - 218) / 35) ** 2))
        + winter * np.exp(-((from_midwinter / 50) ** 2))
    )
    daily = season * rng.normal(1, 0.04, len(days))
    noise = rng.normal(1, 0.16 if site == "home" else 0.03, (len(days), 48)).clip(0.3)
    wh = np.where(is_working[:, None], working, off) * daily[:, None] * noise * mean_wh
    step = 10 if mean_wh < 5000 else 100  # what such meters resolve
    return (np.round(wh / step) * step).astype(np.int32)
