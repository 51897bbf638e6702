"""Why a shop's request was not carried out. Each message gives the cure."""


class UnknownError(Exception):
    """There is no such day or booking."""


class ConflictError(Exception):
    """It does not fit the day as that stands."""


class NotNowError(Exception):
    """It may succeed in a moment."""
