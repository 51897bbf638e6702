"""`make demo`: start `coldroute serve` on a scratch folder, submit a job to it, and stop it."""

import os
import re
import signal
import subprocess
import sys
import tempfile

from app.processes import COLDROUTE, spawn
from app.settings import PREFIX


def demonstrate(submit_arguments: list[str]) -> int:
    # A demo job has no place in a deployment that the shell happens to name, and needs none of its keys.
    outside = [
        f"{PREFIX}{name}"
        for name in ("DATABASE_URL", "BROKER_URL", "READ_KEYS", "WRITE_KEYS", "DRIVER_KEYS", "SHOP_KEYS")
    ]
    environment = {name: value for name, value in os.environ.items() if name not in outside}
    environment.setdefault(f"{PREFIX}LOG_LEVEL", "WARNING")
    print("Starting Postgres, Valkey, the API and a worker", flush=True)
    with tempfile.TemporaryDirectory(prefix="coldroute-demo-") as data_dir:
        serve = [*COLDROUTE, "serve", "--port", "0", "--data-dir", data_dir]
        with spawn(serve, on_parent_death=signal.SIGTERM, env=environment, stdout=subprocess.PIPE) as service:
            try:
                url = re.search(r"http://\S+", service.stdout.readline().decode() if service.stdout else "")
                if url is None:
                    return 1
                submit = [*COLDROUTE, "submit", *submit_arguments, "--url", url.group()]
                code = subprocess.run(submit, check=False).returncode
            finally:
                service.terminate()
                service.wait()
    print("The service has stopped. `make serve` starts one that stays.")
    return code


if __name__ == "__main__":
    try:
        sys.exit(demonstrate(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
