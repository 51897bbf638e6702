"""Times as people write them in a sheet, placed by the depot's day."""

import re
import unicodedata
from contextlib import suppress
from datetime import date, datetime, time, timedelta, tzinfo
from functools import lru_cache

from solver.formats.sheets.cells import Cell
from solver.formats.sheets.vocabulary import DAY_PARTS
from solver.model import Job
from solver.model.times import stated_times, zone_of

_DAY = timedelta(days=1)
_EXCEL_EPOCH = datetime(1899, 12, 30)
_TIME = re.compile(
    r"(?:(?P<date>.+?)(?:T|,? +|(?<=日)))??"
    r"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?|(?= ?[AP]\.?M))"
    r" ?(?:(?P<half>[AP])\.?M\.?)? ?(?P<offset>Z|UTC|[+-]\d\d(?::?\d\d)?)?"
)
_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y年%m月%d日", "%d.%m.%Y", "%d.%m.%y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y", "%d/%m/%y", "%m/%d/%y", "%y/%m/%d"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%b %d, %Y", "%B %d, %Y"),
)
_SERIAL = re.compile(r"[0-9]{5}[.,][0-9]+")
_CURE = "Write it as 08:00 or 2027-01-11 08:00."
_SECONDS = {"s": 1, "min": 60, "h": 3600, "day": 86_400}
_SPOKEN = re.compile(r"(?<![\d:.])(\d\d?)(?:[.:]([0-5]\d))? ?(?:H|UHR|点|时)(?: ?([0-5]\d)分?)?$")
_BARE_HOUR = re.compile(r"(\d\d?)(?:\.([0-5]\d))?")
_BETWEEN_ENDS = re.compile(r"[-~/,\u2013\u2014至到]| (?:TO|BIS|A|À|ÀS|ATÉ|HASTA) ")
_BETWEEN_WINDOWS = re.compile(r"[;,|/&+\n、]| (?:AND|OR|UND|Y|ET|E|OU) ")
_LONGEST_WINDOWS = 400
_DAY_PARTS = {"morning": ("", "12:00"), "afternoon": ("12:00", ""), "evening": ("17:00", ""), "any": ("", "")}
_BOUNDED = re.compile(r"(?P<lead>\D*?) ?(?P<time>\d.*?)(?P<tail>[之以]?[前后]|)")
_UNPADDED = re.compile(r"[1-9]:[0-5]\d")
_HALF_A_DAY = timedelta(hours=12)


def in_one_form(text: str) -> str:
    """In capitals, and with `8h30`, `8 Uhr` and `8点` written as on a clock."""
    text = unicodedata.normalize("NFKC", text).upper().strip()
    return _SPOKEN.sub(lambda found: f"{found[1]}:{found[2] or found[3] or '00'}", text)


def is_time(text: str) -> bool:
    found = _TIME.fullmatch(in_one_form(text)) if len(text) <= _LONGEST_WINDOWS else None
    return found is not None and (not found["date"] or is_date(found["date"]))


def seconds_in(time_text: str) -> int:
    """Since midnight, to the minute. It is only for comparing."""
    found = _TIME.fullmatch(in_one_form(time_text))
    hour = int(found["hour"]) if found else 0
    hour = hour % 12 + 12 * (found["half"] == "P") if found and found["half"] else hour
    return 3600 * hour + 60 * int((found and found["minute"]) or 0)


def is_date(text: str) -> bool:
    return len(text) <= 20 and text[-1:] in "0123456789日" and bool(_readings(text))


def windows_in(text: str) -> list[tuple[str, str]]:
    """The ends of each window in a text such as `8-10; 14:00-16:00`, or none if it is not all windows.

    An open end is empty.
    """
    text = unicodedata.normalize("NFKC", text).upper()
    if len(text) > _LONGEST_WINDOWS or is_date(text):
        return []
    if whole := _window(text):
        return [whole]
    parts = [_window(part) for part in _BETWEEN_WINDOWS.split(text) if part.strip()]
    return [part for part in parts if part] if all(parts) else []


def _window(text: str) -> tuple[str, str] | None:
    text = text.strip(" []()")
    if worded := _worded(text):
        return worded
    for between in _BETWEEN_ENDS.finditer(text):
        start, end = in_one_form(text[: between.start()]), in_one_form(text[between.end() :])
        hours = [_BARE_HOUR.fullmatch(each) for each in (start, end)]
        if between[0] in ",/" and any(hours):
            continue  # A decimal comma, or a fraction.
        start, end = (
            f"{hour[1]}:{hour[2] or '00'}" if hour else each
            for hour, each in zip(hours, (start, end), strict=True)
        )
        first, last = _TIME.fullmatch(start), _TIME.fullmatch(end)
        if (
            first
            and last
            and is_time(start)
            and is_time(end)
            and max(int(first["hour"]), int(last["hour"])) <= 24
        ):
            if last["half"] and not first["half"] and int(first["hour"]) % 12 < int(last["hour"]) % 12:
                start += f" {last['half']}M"
            if re.fullmatch("0?0:00", end):
                end = "24:00"
            return start, f"{first['date']} {end}" if first["date"] and not last["date"] else end
    return None


def _worded(text: str) -> tuple[str, str] | None:
    """Such as `morning` or `before 12`."""
    if part := _DAY_PARTS.get(DAY_PARTS.get(text) or ""):
        return part
    found = _BOUNDED.fullmatch(text)
    side = found and (DAY_PARTS.get(found["lead"]) or {"前": "before", "后": "after"}.get(found["tail"][-1:]))
    if not found or side not in ("before", "after"):
        return None
    bound = in_one_form(found["time"])
    if hour := _BARE_HOUR.fullmatch(bound):
        bound = f"{hour[1]}:{hour[2] or '00'}"
    return None if not is_time(bound) else ("", bound) if side == "before" else (bound, "")


def dates_in(cell: Cell) -> list[date]:
    """Each that the cell may mean."""
    if isinstance(cell, date):
        return [cell.date() if isinstance(cell, datetime) else cell]
    text = re.sub(r"[T ]00:00(:00)?$", "", cell) if isinstance(cell, str) else ""
    return [each.date() for each in _readings(text)] if is_date(text) else []


class Clock:
    """Reads a sheet's times for one job."""

    def __init__(self, job: Job, numbers_from: str | None = None) -> None:
        self._numbers_from, self.has_read_afternoons = numbers_from, False
        self._zone = zone_of(job)
        self._named_zone = job.timezone is not None
        self._has_zone = self._named_zone or any(stated_times(job))
        hours = job.depots[0].window
        self._opens = self._local(hours.start) if hours and hours.start else None
        self._closes = self._local(hours.end) if hours and hours.end else None

    def read(self, cell: Cell, unit: str | None = None) -> str:
        """The cell's time in RFC 3339. Raises `ValueError` with the cure if it is not one clear time.

        With a `unit`, a number counts from midnight, or from when the depot opens.
        """
        if unit and isinstance(cell, int | float):
            moment = self._from_number(_since_midnight(cell, unit))
        elif isinstance(cell, str | float) and _SERIAL.fullmatch(str(cell)):
            moment = self._from_serial(str(cell))
        elif isinstance(cell, str):
            moment = self._from_text(cell)
        elif isinstance(cell, datetime):
            # Excel's 24:00 is midnight of the first day of 1900.
            moment = self._on_depot_day(cell - _EXCEL_EPOCH - _DAY) if cell.year == 1900 else cell
        elif isinstance(cell, time):
            moment = self._on_depot_day(datetime.combine(date.min, cell) - datetime.min)
        elif isinstance(cell, timedelta):
            moment = self._on_depot_day(cell)
        else:
            raise ValueError(f"{cell} is not a time of day. {_CURE}")
        # Excel keeps times as fractions of a day, which can fall just short of the second.
        moment = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
        if moment.tzinfo is None and self._has_zone and not self._named_zone:
            moment = moment.replace(tzinfo=self._zone)
        return moment.isoformat()

    def window(self, start: str, end: str) -> dict[str, str]:
        """`2-4` is in the afternoon, if the depot is shut at those hours of the morning and open at these."""
        stated = {"start": start, "end": end}
        times = {name: datetime.fromisoformat(self.read(text)) for name, text in stated.items() if text}
        local, opens = {name: self._local(moment) for name, moment in times.items()}, self._opens
        # `after 4` is no news to a depot that opens at six.
        if opens and times and _UNPADDED.fullmatch(end or start):
            last, first = local.get("end") or local["start"], local.get("start")
            is_early = last <= opens if end else last < opens - timedelta(hours=1)
            is_reversed = bool(first and last < first)
            is_open_then = (first or opens - _HALF_A_DAY) + _HALF_A_DAY < (self._closes or datetime.max)
            for name in ["end"] if is_reversed else times if is_early and is_open_then else ():
                if _UNPADDED.fullmatch(stated[name]):
                    times[name] += _HALF_A_DAY
                    self.has_read_afternoons = True
        return {name: moment.isoformat() for name, moment in times.items()}

    @property
    def day(self) -> date | None:
        return day.date() if (day := self._opens or self._closes) else None

    def _from_number(self, since: timedelta) -> datetime:
        return (
            self._opens + since
            if self._opens and self._numbers_from == "opening"
            else self._on_depot_day(since)
        )

    def may_count_from_opening(self, end: str) -> bool:
        """Whether a window that ends at this number would be over before the day begins."""
        return not self._numbers_from and self._local(datetime.fromisoformat(end)) < (
            self._opens or datetime.min
        )

    def _local(self, moment: datetime) -> datetime:
        return moment.astimezone(self._zone).replace(tzinfo=None) if moment.tzinfo else moment

    def _from_serial(self, text: str) -> datetime:
        """Excel's count of days, which shows when a cell loses its format. Any number could pass for one."""
        moment = _EXCEL_EPOCH + timedelta(days=float(text.replace(",", ".")))
        if not self._is_near(moment):
            raise ValueError(f"{text} is a number, and not Excel's for a time on the depot's day. {_CURE}")
        # Five decimals, as a cell often keeps, are less than a second apart.
        minute = (moment + timedelta(seconds=30)).replace(second=0, microsecond=0)
        return minute if abs(moment - minute) < timedelta(seconds=1) else moment

    def _is_near(self, moment: datetime) -> bool:
        day = self._opens or self._closes
        return day is not None and abs(moment.date() - day.date()) <= _DAY

    def _from_text(self, text: str) -> datetime:
        found = _TIME.fullmatch(in_one_form(text))
        # Without a date, `08:00-10:00` is a span and not a time with an offset.
        if found is None or (not found["date"] and (found["offset"] or "").startswith("-")):
            raise ValueError(f"{text!r} is not one time. {_CURE}")
        hour, seconds = int(found["hour"]), float((found["second"] or "0").replace(",", "."))
        if hour > (12 if found["half"] else 24):
            raise ValueError(f"{text!r} has no such hour. {_CURE}")
        if found["half"]:
            hour = hour % 12 + (12 if found["half"] == "P" else 0)
        since_midnight = timedelta(hours=hour, minutes=int(found["minute"] or 0), seconds=seconds)
        if found["date"]:
            moment = self._midnight(found["date"]) + since_midnight
        else:
            moment = self._on_depot_day(since_midnight)
        return moment.replace(tzinfo=_offset(found["offset"]))

    def _midnight(self, text: str) -> datetime:
        readings = _readings(text)
        if not readings:
            raise ValueError(f"{text!r} is not a date. {_CURE}")
        if len(readings) == 1:
            return readings[0]
        near = list(filter(self._is_near, readings))
        if len(near) != 1:
            choices = " or ".join(str(reading.date()) for reading in readings)
            raise ValueError(f"{text!r} may be {choices}. Write it as one of those.")
        return near[0]

    def _on_depot_day(self, since_midnight: timedelta) -> datetime:
        opens, closes = self._opens, self._closes
        day = opens or closes
        if day is None:
            raise ValueError("This time has no date. Add one, or give the first depot a `window`.")
        moment = datetime.combine(day, time()) + since_midnight
        overnight = opens and closes and closes - datetime.combine(day, time()) > _DAY
        # In a night's work, the small hours belong to the morning after.
        if overnight and opens and closes and opens - moment > max(moment + _DAY - closes, timedelta()):
            return moment + _DAY
        return moment


def _since_midnight(number: float, unit: str) -> timedelta:
    hours, minutes = divmod(number, 100)
    seconds = 3600 * hours + 60 * minutes if unit == "hhmm" else number * _SECONDS[unit]
    if not 0 <= seconds <= 7 * _SECONDS["day"] or (unit == "hhmm" and minutes >= 60):
        raise ValueError(
            f"{number:g} is no time of the depot's week in `{unit}`. Correct it, or `units.time`."
        )
    return timedelta(seconds=seconds)


@lru_cache
def _readings(text: str) -> list[datetime]:
    found = set()
    for date_format in _DATE_FORMATS:
        with suppress(ValueError):
            found.add(datetime.strptime(text, date_format))
    return sorted(found)


def _offset(text: str | None) -> tzinfo | None:
    return time.fromisoformat("00:00" + text.replace("UTC", "Z")).tzinfo if text else None
