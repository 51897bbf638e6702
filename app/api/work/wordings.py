"""From the service's own messages to people's words."""

from pydantic import BaseModel, Field

from solver.model import decode_json
from solver.model.fields import Id, JobPart
from solver.model.reading.parsing import parse_part
from solver.model.wording import plain_notes, plain_words

_LONGEST = 2_000


class WordingRequest(JobPart):
    messages: list[str] = Field(default_factory=list)
    """Each gets one in return. A fault is its `path`, a colon, a space and its `message`."""
    warnings: list[str] = Field(default_factory=list)
    """Of a result. Those that tell of an assumed value are gathered."""
    zone_names: dict[Id, Id] = Field(default_factory=dict)


class Wordings(BaseModel):
    messages: list[str]
    warnings: list[str]
    assumptions: list[str]


def reword(body: bytes) -> str:
    asked = parse_part(WordingRequest, decode_json(body))
    messages = [plain_words(each[:_LONGEST], asked.zone_names) for each in asked.messages]
    notes = plain_notes((each[:_LONGEST] for each in asked.warnings), asked.zone_names)
    return Wordings(messages=messages, **notes._asdict()).model_dump_json()
