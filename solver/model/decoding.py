"""From bytes to JSON values, refusing what would be misread or could not be stored."""

import json
from collections import Counter
from typing import Any

from solver.model.faults import Fault, JobError, printable


def decode_json(data: bytes | str) -> Any:
    """Read JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    if not data.strip():
        raise _refusal("The job is empty. Send a JSON object with depots, fleet and orders.")
    try:
        source = data.removeprefix("\ufeff") if isinstance(data, str) else data
        return json.loads(source, object_pairs_hook=_object_with_unique_keys)
    except JobError:
        raise
    except json.JSONDecodeError as error:
        raise _refusal(f"Not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}.") from None
    except UnicodeDecodeError as error:
        raise _refusal(f"Byte {error.start} is not valid {error.encoding}. Save the job as UTF-8.") from None
    except RecursionError:
        raise _refusal("The JSON is nested too deeply. Flatten it.") from None
    except ValueError:
        raise _refusal("A number has too many digits. Shorten it, or send it as a string.") from None


def _object_with_unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = printable(Counter(key for key, _ in pairs).most_common(1)[0][0])
        owner = f" (the one with id {members['id']!r})" if "id" in members else ""
        raise JobError([Fault(path=key, message=f"This key is repeated in one object{owner}. Keep one.")])
    return members


def _refusal(message: str) -> JobError:
    return JobError([Fault(path="", message=message)])
