"""The URLs of the operator's database and broker, in the forms that our libraries read rightly."""

import re
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, urlencode

_POSTGRES_URL = re.compile(r"(?P<head>[\w+]+://(?:[^/?]*@)?)(?P<hosts>[^/?]*)(?P<path>[^?]*)\??(?P<query>.*)")
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[^\]]+)]|(?P<name>[^:\[\]]+))(?::(?P<port>[0-9]{1,5}))?")

BROKER_EXAMPLE = "redis://host:6379/0"
_SENTINEL_EXAMPLE = "sentinel://a:26379,b:26379,c:26379/0?master_name=mymaster"
_BROKER_URL = re.compile(
    r"(?P<scheme>[a-z+-]+)://(?P<user>[^/?#]*@)?(?P<hosts>[^/?#]*)(?P<path>[^?#]*)\??(?P<query>[^#]*)"
)
_SCHEMES = ("redis", "rediss", "redis+socket", "sentinel", "sentinels")
_CERTIFICATE_CHECKS = ("required", "optional", "none", "CERT_REQUIRED", "CERT_OPTIONAL", "CERT_NONE")
_TLS_OPTIONS = ("ca_certs", "ca_data", "ca_path", "cert_reqs", "certfile", "check_hostname", "ciphers")
_OPTIONS = (
    *(f"ssl_{name}" for name in (*_TLS_OPTIONS, "keyfile", "password")),
    *("connect_timeout", "credential_provider", "heartbeat", "virtual_host"),
)
_SOCKET_OPTIONS = ("client_name", "credential_provider", "virtual_host")
_SENTINEL_OPTIONS = ("master_name", "sentinel_password", "sentinel_username")

NO_CLUSTER = (
    "Celery cannot use Redis Cluster, so give a single server, or one that fails over: "
    f"{BROKER_EXAMPLE} or {_SENTINEL_EXAMPLE}"
)
NAME_THE_MASTER = f"Give Sentinels with their master's name, as in {_SENTINEL_EXAMPLE}"


class BrokerAddress(NamedTuple):
    url: str
    """As Celery reads it."""
    master_name: str | None = None
    sentinel_options: dict[str, Any] | None = None
    """For the Sentinels' own connections, which the URL does not reach."""


def with_hosts_in_query(database_url: str) -> str:
    """libpq takes several hosts, or a socket's folder, before the path. SQLAlchemy does only in the query."""
    url = _POSTGRES_URL.fullmatch(database_url)
    if url is None or not re.search("[,%]", url["hosts"]):
        return database_url
    hosts = [host for each in url["hosts"].split(",") if (host := _HOST_AND_PORT.fullmatch(each))]
    if len(hosts) <= url["hosts"].count(","):
        raise ValueError("Give its hosts as host:port, with commas between them")
    query = [f"host={','.join(host['ipv6'] or host['name'] for host in hosts)}", url["query"]]
    if any(host["port"] for host in hosts):
        query.append(f"port={','.join(host['port'] or '5432' for host in hosts)}")
    return f"{url['head']}{url['path'] or '/'}?{'&'.join(filter(None, query))}"


def broker_address(broker_url: str) -> BrokerAddress:
    """Raises `ValueError` with a sentence that quotes no value, as any may be a password."""
    # Celery's own way to list Sentinels repeats the scheme, and any password, for each.
    url = _BROKER_URL.fullmatch(re.sub(r"(/\d*)?;sentinels?://([^/?@;]*@)?", ",", broker_url))
    scheme = url["scheme"].replace("valkey", "redis") if url else ""
    if "cluster" in scheme:
        raise ValueError(NO_CLUSTER)
    hosts = url["hosts"].split(",") if url else []
    if url is None or scheme not in _SCHEMES or not all(map(_is_host, hosts)):
        raise ValueError(f"Give a URL such as {BROKER_EXAMPLE}, with any password percent-encoded")
    is_sentinel, has_tls = scheme.startswith("sentinel"), scheme in ("rediss", "sentinels")
    if len(hosts) > 1 and not is_sentinel:
        raise ValueError(NO_CLUSTER)
    options = _broker_options(url["query"], scheme, has_tls)
    database = options.get("virtual_host", "" if scheme == "redis+socket" else url["path"])
    if not re.fullmatch("/?[0-9]*", database):
        raise ValueError(f"Give the database as a number, as in {BROKER_EXAMPLE}")
    master_name, password, username = (options.pop(name, None) for name in _SENTINEL_OPTIONS)
    if is_sentinel and not master_name:
        raise ValueError(NAME_THE_MASTER)
    head = f"{'sentinel' if is_sentinel else scheme}://{url['user'] or ''}"
    tail = url["path"] + (f"?{urlencode(options)}" if options else "")
    celery_url = ";".join(head + host + tail for host in hosts)
    if not is_sentinel:
        return BrokerAddress(celery_url)
    tls: dict[str, Any] = {name: value for name, value in options.items() if name.startswith("ssl_")}
    if has_tls:
        tls["ssl_cert_reqs"] = tls["ssl_cert_reqs"].removeprefix("CERT_").lower()
        tls |= {"ssl": True, "ssl_check_hostname": tls.get("ssl_check_hostname", "").lower() != "false"}
    return BrokerAddress(celery_url, master_name, {"username": username, "password": password, **tls})


def _is_host(text: str) -> bool:
    """An empty one is this machine."""
    host = _HOST_AND_PORT.fullmatch(f"localhost{text}" if text[:1] in ("", ":") else text)
    return host is not None and 0 < int(host["port"] or 1) < 2**16


def _broker_options(query: str, scheme: str, has_tls: bool) -> dict[str, str]:
    stated = [
        ("virtual_host" if name == "db" else name, value)
        for name, value in parse_qsl(query, keep_blank_values=True)
    ]
    known = _SOCKET_OPTIONS if scheme == "redis+socket" else _OPTIONS
    for name, _ in stated:
        if name not in known and not (name in _SENTINEL_OPTIONS and scheme.startswith("sentinel")):
            shown = f"the option `{name}`" if re.fullmatch(r"\w{1,40}", name) else "what follows `?`"
            raise ValueError(f"The client does not know {shown} in a {scheme}:// URL, so take it out")
    checks = [value for name, value in stated if name == "ssl_cert_reqs"]
    if has_tls and (len(checks) > 1 or (checks and checks[0] not in _CERTIFICATE_CHECKS)):
        raise ValueError("Give `ssl_cert_reqs` once, as `required` or `none`")
    if scheme == "sentinel" and any(name.startswith("ssl_") for name, _ in stated):
        raise ValueError("Start it with sentinels:// for TLS, or take out the `ssl_` options")
    # Celery checks no certificate unless asked to, nor if the asking is misspelt.
    return ({"ssl_cert_reqs": "required"} if has_tls else {}) | dict(stated)
