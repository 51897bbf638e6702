"""How large a job may be. `fields` bounds its numbers."""

MAX_ORDERS = 100_000
MAX_ISSA_ORDERS = 3_000
MAX_EXACT_ORDERS = 12
MAX_DEPOTS = 200
MAX_VEHICLE_TYPES = 500
MAX_ZONES = 64
MAX_SKILLS = 1_000
MAX_TRIPS = 100
MAX_BREAK_RULES = 4
MAX_BREAKS_A_ROUTE = 48
MAX_ALLOWED_WINDOWS = 8
MAX_TRAFFIC_PERIODS = 200
MAX_UNITS = 8
MAX_PARTS = 10_000
MAX_MATRIX_LOCATIONS = 3_000
MAX_TIME_LIMIT_S = 14_400
MAX_SPREAD = 2
MAX_THREADS = 64
MAX_WORKERS = 64

MAX_ID_LENGTH = 200
MAX_NAME_LENGTH = 1_000
MAX_URL_LENGTH = 2_000
MAX_METADATA_DEPTH = 16

# A Python object takes up to a hundred times the bytes of its JSON, so the body's size alone bounds little.
# These admit the largest job together with its result, each with a few fields of metadata an order.
MAX_VALUES = 6_000_000
MAX_STRINGS_MIB = 96
MAX_KEYS = 1_000
MAX_DEPTH = 200
# Up to this many values fit in memory whatever they are. The two bounds after it hold only for more.
MAX_VALUES_OF_ANY_KIND = 2_000_000
MAX_CONTAINERS = 1_500_000
MAX_DIFFERENT_KEYS = 1_000_000

MAX_FAULTS = 1_000

MAX_LISTED_BOXES = 1_000_000
