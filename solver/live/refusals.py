"""Why a request about a day was not carried out. Each message gives the cure."""


class UnknownError(Exception):
    """There is no such day or booking."""


class ConflictError(Exception):
    """It does not fit the day as that stands."""


class NotNowError(Exception):
    """It may succeed in a moment."""


class StaleError(Exception):
    """The day has moved on from what the caller knows."""


class BacklogError(Exception):
    """Too many changes wait."""


class NoPlanError(Exception):
    """The day has none yet."""


class NotAllowedError(Exception):
    """The caller's key does not allow it."""
