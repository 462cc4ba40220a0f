"""Why a server cannot be used: its address, its encryption or its version."""

import re
import socket
import ssl
from typing import Any

from graphdc.errors import InputError, StoreError

# The first with labels that a query may compute, which writing needs.
OLDEST = (5, 26)
SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
PROBE_SECONDS = 3.0


def check_scheme(uri: str) -> None:
    scheme, found, _ = uri.lower().partition("://")
    if scheme == "file":
        raise InputError(
            "a file:// address names a file, and not a Neo4j server. Give the file's own path, "
            "without file://, to the command or to graphdc.pace."
        )
    if scheme in ("http", "https"):
        raise InputError(
            f"the scheme {scheme}:// is that of Neo4j Browser, and graphdc speaks Bolt. Use "
            f"bolt{'+s' * (scheme == 'https')}://HOST:7687. To read a file from the web, download "
            "it first."
        )
    if found and scheme not in SCHEMES and re.fullmatch(r"[a-z+]{1,20}", scheme):
        raise InputError(f"the scheme {scheme}:// is unknown; use one of: {', '.join(SCHEMES)}.")


def check_version(address: str, agent: str) -> None:
    """`agent` is like Neo4j/5.26.3 or Neo4j/2025.01.0. One that has no version is let through."""
    found = re.match(r"Neo4j/(\d+)\.(\d+)", agent)
    if found and (int(found[1]), int(found[2])) < OLDEST:
        raise StoreError(
            f"{address} runs {agent.replace('/', ' ', 1)}, and the oldest Neo4j that graphdc works "
            f"with is {OLDEST[0]}.{OLDEST[1]}. Upgrade it, or export the edges to a file."
        )


def tls_fault(driver: Any) -> str | None:
    """What a handshake of our own shows; the driver's errors often hide the cause."""
    address = getattr(driver, "address", None) or driver.initial_addresses[0]
    try:
        connection = socket.create_connection(tuple(address)[:2], PROBE_SECONDS)
    except OSError:
        return None
    try:
        with (
            connection,
            ssl.create_default_context().wrap_socket(connection, server_hostname=address.host),
        ):
            distrust = None
    except ssl.SSLCertVerificationError as error:
        distrust = error.verify_message
    except TimeoutError:
        return None
    except OSError:
        plain = (
            "the server does not use TLS on that port. Use bolt:// or neo4j://, without +s or +ssc."
        )
        return plain if driver.encrypted else None
    if not driver.encrypted:
        return (
            "the server speaks TLS, and may require it. Use bolt+s:// or neo4j+s://; or with a "
            "self-signed certificate, bolt+ssc:// or neo4j+ssc://."
        )
    return distrust and (
        f"its certificate is not trusted ({distrust}). Pass a driver of your own with "
        "trusted_certificates=, or accept any certificate with bolt+ssc:// or neo4j+ssc://."
    )
