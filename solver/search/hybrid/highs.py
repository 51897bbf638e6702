from collections.abc import Mapping
from typing import Any

import highspy


def highs_for(model: highspy.HighsLp, options: Mapping[str, Any]) -> highspy.Highs:
    """Silent, and on one thread: a process that was forked after a solve would wait for others for ever."""
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    return highs
