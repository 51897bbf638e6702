"""Which job each task took, so that the main process can name the job of a child that has died."""

from ctypes import c_char
from uuid import UUID

from billiard.sharedctypes import RawArray

_SLOTS, _ID_BYTES = 4096, 16


class JobsInHand:
    """In shared memory, with no lock that a killed child could leave held. A clash only misleads a log."""

    def __init__(self) -> None:
        self._memory = RawArray(c_char, 2 * _ID_BYTES * _SLOTS)

    def note(self, task_id: UUID, job_id: UUID) -> None:
        self._memory[_slot(task_id)] = task_id.bytes + job_id.bytes

    def job_of(self, task_id: UUID) -> UUID | None:
        noted = self._memory[_slot(task_id)]
        return UUID(bytes=noted[_ID_BYTES:]) if noted.startswith(task_id.bytes) else None


def _slot(task_id: UUID) -> slice:
    start = task_id.int % _SLOTS * 2 * _ID_BYTES
    return slice(start, start + 2 * _ID_BYTES)
