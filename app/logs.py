import logging


def configure_logging(level: str) -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    # The libraries stay at WARNING: at INFO they repeat our lines, and print the broker's address.
    for package in ("app", "worker"):
        logging.getLogger(package).setLevel(level)
