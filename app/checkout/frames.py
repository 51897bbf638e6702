"""Messages on the pipes between an API process and its own checkout process."""

import pickle
import struct

HEADER = struct.Struct("!I")


def framed(message: object) -> bytes:
    pickled = pickle.dumps(message)
    return HEADER.pack(len(pickled)) + pickled
