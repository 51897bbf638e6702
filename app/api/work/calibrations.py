"""What a calibration has subprocesses do."""

from collections.abc import Mapping
from datetime import date

from solver.calibration.observing import Observed
from solver.calibration.patching import calibrate


def fit(_: bytes, days: Mapping[str, Observed], delivery_date: date | None) -> str:
    return calibrate(days, delivery_date).model_dump_json()
