"""What a calibration has subprocesses do."""

from collections.abc import Mapping
from datetime import date

from app.days import Setting, unpack
from solver.calibration.observing import Observed, observe
from solver.calibration.patching import calibrate


def observe_day(body: bytes, setting: Setting) -> Observed:
    day = unpack(body)
    return observe(day.basis, day.events, setting.with_roads)


def fit(_: bytes, days: Mapping[str, Observed], delivery_date: date | None) -> str:
    return calibrate(days, delivery_date).model_dump_json()
