"""How large a job may be. `fields` bounds its numbers."""

MAX_ORDERS = 20_000
MAX_ISSA_ORDERS = 3_000
MAX_DEPOTS = 200
MAX_VEHICLE_TYPES = 500
MAX_ZONES = 64
MAX_SKILLS = 1_000
MAX_MATRIX_LOCATIONS = 3_000
MAX_TIME_LIMIT_S = 14_400
MAX_THREADS = 64

MAX_ID_LENGTH = 200
MAX_NAME_LENGTH = 1_000
MAX_URL_LENGTH = 2_000
MAX_METADATA_DEPTH = 16

# A Python object takes up to a hundred times the bytes of its JSON, so the body's size alone bounds little.
MAX_VALUES = 2_000_000
MAX_STRINGS_MIB = 32
MAX_KEYS = 1_000
MAX_DEPTH = 200

MAX_FAULTS = 1_000
