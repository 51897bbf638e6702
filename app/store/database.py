from sqlalchemy import Connection, Engine, create_engine, exc, make_url

UNAVAILABLE = (exc.OperationalError, exc.InterfaceError, exc.TimeoutError)
"""The errors that mean "try again later"."""


def open_database(url: str) -> Engine:
    """An engine, which connects on first use. Each process opens its own, after any fork."""
    address = make_url(url).set(drivername="postgresql+psycopg")
    defaults = {"connect_timeout": "3", "application_name": "coldroute", "client_encoding": "utf8"}
    return create_engine(
        address.set(query={**defaults, **address.query}),
        pool_pre_ping=True,
        pool_timeout=10,
        # Parameters hold customers' addresses, which must not reach a log through an error's text.
        hide_parameters=True,
    )


def autocommit(engine: Engine) -> Connection:
    """A connection for single statements: a process that freezes after one is left holding no lock."""
    return engine.connect().execution_options(isolation_level="AUTOCOMMIT")
