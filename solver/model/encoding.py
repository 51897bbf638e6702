"""From JSON values back to bytes."""

import json
import secrets
from typing import Any

from solver.model.matrices import UnreadRows


def encode_json(document: Any) -> bytes:
    """Compact UTF-8. Matrices that `decode_json` left unread are copied as they were written."""
    stand_in, matrices = secrets.token_hex(16), list[bytes]()

    def set_aside(matrix: UnreadRows) -> str:
        matrices.append(b"[%b]" % b",".join(matrix.rows))
        return stand_in

    text = json.dumps(document, ensure_ascii=False, separators=(",", ":"), default=set_aside)
    pieces = text.encode(errors="surrogatepass").split(f'"{stand_in}"'.encode())
    return b"".join(part for pair in zip(pieces, [*matrices, b""], strict=True) for part in pair)
