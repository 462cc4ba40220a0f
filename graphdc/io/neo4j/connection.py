"""Transactions that outlast a restart, batches that shrink to fit, and errors in plain words."""

import contextlib
import re
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar
from urllib.parse import urlsplit

from graphdc.errors import InputError, InputTypeError, StoreError, require
from graphdc.io.neo4j.reaching import check_scheme, check_version, tls_fault
from graphdc.runtime.threads import checkpoint, thread_stream

Result = TypeVar("Result")

CONNECT_SECONDS = 5.0
# How long a server that has answered before may stay away: enough for a restart.
RETRY_SECONDS = 90.0
# Queries under way at once: the server works on one while the client unpacks the other.
CONCURRENCY = 2
# Rows that the server sends at a time.
FETCH_ROWS = 10_000
# How the codes end with which a server stops a transaction, on request or as it shuts down.
TERMINATED = ("Terminated", "LockClientStopped")
# The settings that limit the memory of all transactions together end in this.
SHARED_POOL = "transaction.total.max"
# Takes about 4 MB of that pool. If a server cannot spare those, smaller batches would not help.
POOL_PROBE = "UNWIND range(1, 100000) AS number RETURN size(collect(toString(number)))"
# A query that the pool refuses so often, while it has room for the probe, is too large for it.
POOL_REFUSALS = 3
# Half of a surrogate pair, as Python makes of an environment variable that is not UTF-8.
_UNSENDABLE = re.compile("[\ud800-\udfff]")
OVER_LIMIT = (
    "even the smallest query is over the server's memory limit for a transaction. Raise "
    "db.memory.transaction.max, or dbms.memory.transaction.total.max."
)


class TooLarge(StoreError):
    """A transaction ran over the server's memory limit."""


class Connection:
    def __init__(self, server: Any, auth: Any, database: str | None) -> None:
        if isinstance(server, str):
            check_scheme(server)
        self._neo4j = require("neo4j", "neo4j")
        self.database = database
        self._owned = isinstance(server, str)
        self.closed = self._answered = False
        if self._owned:
            # What follows the port is left out of messages, in case it holds a secret.
            self.driver = self._driver(server, auth)
            self.address = "://".join(urlsplit(server)[:2])
        elif not isinstance(server, self._neo4j.Driver):
            raise InputTypeError("give Neo4jGraph a URI, such as bolt://HOST, or a neo4j.Driver.")
        elif auth is not None:
            raise InputError("a driver has its own credentials; give auth only with a URI.")
        else:
            self.driver, self.address = server, "the driver's server"

    def _driver(self, uri: str, auth: Any) -> Any:
        if "@" in uri:
            raise InputError(
                "the address holds credentials. Pass them as auth=(user, password), or to the "
                "command in NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        auth = tuple(auth) if isinstance(auth, list) else auth
        if not self._is_auth(auth):
            raise InputTypeError(
                f"auth must be two strings, as in (user, password), or an auth of the driver such "
                f"as neo4j.bearer_auth(token). This {type(auth).__name__} is neither."
            )
        # The driver's own error may quote the address, so it is kept out of the chain of causes.
        with contextlib.suppress(ValueError, TypeError, self._neo4j.exceptions.ConfigurationError):
            urlsplit(uri).port  # noqa: B018  Reading it checks it.
            if urlsplit(uri).hostname and "password" not in urlsplit(uri).query:
                return self._neo4j.GraphDatabase.driver(
                    uri, auth=auth, connection_timeout=CONNECT_SECONDS, telemetry_disabled=True
                )
        raise InputError("the address must be like bolt://HOST:7687 or neo4j+s://HOST.")

    def _is_auth(self, auth: Any) -> bool:
        """Whether the driver takes it. If not, the driver would quote it in its error."""
        if isinstance(auth, tuple):  # A realm may follow the password.
            are_texts = all(isinstance(part, str) and not _UNSENDABLE.search(part) for part in auth)
            return len(auth) in (2, 3) and are_texts
        kinds = self._neo4j.Auth, require("neo4j.auth_management", "neo4j").AuthManager
        return auth is None or isinstance(auth, kinds)

    def close(self) -> None:
        self.closed = True
        if self._owned:
            self.driver.close()

    def read(self, query: str, **values: Any) -> list[Any]:
        """The columns of a query's one row."""
        return self.transact(lambda session: list(session.run(query, values).single(strict=True)))

    def transact(self, work: Callable[[Any], Result], write: bool = False) -> Result:
        """What `work` returns, after any retries. The driver's own resend oversized batches.

        A write is given an explicit transaction. A read is given the session, whose auto-commit
        queries take one round trip instead of three.
        """
        return self._patiently(lambda: self._once(work, write))

    def check_version(self) -> None:
        """Before any query, since an old server would fail on how we ask."""
        check_version(self.address, self._patiently(self._server_info).agent)

    def _server_info(self) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Driver 5 calls these options experimental.
            return self.driver.get_server_info(
                database=self.database, connection_acquisition_timeout=2 * CONNECT_SECONDS
            )

    def _patiently(self, attempt: Callable[[], Result]) -> Result:
        if self.closed:
            raise StoreError("this Neo4jGraph is closed; open another.")
        errors, deadline, refusals = self._neo4j.exceptions, None, 0
        while True:
            try:
                return attempt()
            except (errors.Neo4jError, errors.DriverError, OSError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                deadline = deadline or time.monotonic() + RETRY_SECONDS
                refusals += SHARED_POOL in str(error) and self._pool_has_room()
                if refusals == POOL_REFUSALS:
                    raise TooLarge(OVER_LIMIT) from error
                if not (self._may_pass(error) and time.monotonic() < deadline):
                    raise self._explain(error) from error
            checkpoint()
            time.sleep(0.5)

    def _once(self, work: Callable[[Any], Result], write: bool) -> Result:
        session = self.driver.session(
            database=self.database,
            default_access_mode=self._neo4j.WRITE_ACCESS if write else self._neo4j.READ_ACCESS,
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            fetch_size=FETCH_ROWS,
            notifications_min_severity="OFF",
            **({} if self._answered else {"connection_acquisition_timeout": 2 * CONNECT_SECONDS}),
        )
        with session:
            with session.begin_transaction() if write else contextlib.nullcontext(session) as tx:
                result = work(tx)
            # A server that is shutting down can leave a commit undone without any error.
            if write and not session.last_bookmarks():
                raise ConnectionError("the server did not confirm the commit")
        self._answered = True
        return result

    def _may_pass(self, error: Exception) -> bool:
        """Whether the same transaction may succeed later."""
        errors, code = self._neo4j.exceptions, getattr(error, "code", None) or ""
        if _is_busy(error) or SHARED_POOL in str(error):
            return True
        if "Memory" in code or not (self._answered or code):
            return False  # The batch must shrink, or there never was a server at this address.
        if code.endswith(TERMINATED):
            # A server that shuts down refuses new transactions before it terminates the old ones.
            refusal = self._refusal("RETURN 1")
            return refusal is not None and not _is_busy(refusal)
        if isinstance(error, errors.Neo4jError | errors.DriverError) and error.is_retryable():
            return True
        return isinstance(error, OSError) or code.endswith("TransactionStartFailed")

    def _pool_has_room(self) -> bool:
        return SHARED_POOL not in str(self._refusal(POOL_PROBE))

    def _refusal(self, query: str) -> Exception | None:
        """The error that one attempt at a query meets, if any."""
        errors = self._neo4j.exceptions
        try:
            self._once(lambda session: session.run(query).consume(), write=False)
        except (errors.Neo4jError, errors.DriverError, OSError) as error:
            return error
        return None

    def _explain(self, error: Exception) -> StoreError:
        code = getattr(error, "code", None) or ""
        if SHARED_POOL in str(error):
            return StoreError(
                f"other transactions kept the server's memory pool full for {RETRY_SECONDS:.0f} "
                "seconds. Try again later, or raise dbms.memory.transaction.total.max."
            )
        if "Memory" in code:
            return TooLarge(OVER_LIMIT)
        if _is_busy(error):
            return StoreError(
                f"every connection of the driver's pool stayed busy for {RETRY_SECONDS:.0f} "
                "seconds. Close other sessions, or raise its max_connection_pool_size."
            )
        if code.endswith(TERMINATED):
            return StoreError(
                "the query was terminated while the server stayed up, most likely by an "
                f"administrator, so it was not sent again. Neo4j said: {error.message}"  # type: ignore[attr-defined]
            )
        if code.endswith(("Unauthorized", "AuthenticationRateLimit")):
            return StoreError(
                f"{self.address} refused the user name or password. Check auth=, or the "
                "command's NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if code.endswith("DatabaseNotFound"):
            return StoreError(f"there is no database {self.database!r}{self._databases()}.")
        if not isinstance(error, self._neo4j.exceptions.Neo4jError):
            if not self._answered and (fault := tls_fault(self.driver)):
                return StoreError(f"cannot connect to {self.address}: {fault}")
            cause = str(error).splitlines()[-1] if str(error) else type(error).__name__
            return StoreError(f"cannot reach {self.address}; is Neo4j running there? ({cause})")
        return StoreError(f"Neo4j answered {code}: {error.message}")

    def _databases(self) -> str:
        try:
            rows = self.driver.execute_query("SHOW DATABASES", database_="system", routing_="r")[0]
        except self._neo4j.exceptions.GqlError:
            return ""
        return "; there are: " + ", ".join(sorted({row["name"] for row in rows} - {"system"}))


def _is_busy(error: Exception) -> bool:
    """Driver 5 has no class or code for a pool without a free connection."""
    return "failed to obtain a connection from the pool" in str(error)


def in_batches(
    work: Callable[[Any], Result], items: Sequence[Any] | Any, size: int, jobs: int = CONCURRENCY
) -> Iterator[Result]:
    """Yield `work(batch)` for consecutive batches, which shrink if they are too much at once."""

    def attempt(batch: Any) -> list[Result]:
        nonlocal size
        results, done = [], 0
        while done < len(batch):
            checkpoint()
            part = batch[done : done + size]
            try:
                results.append(work(part))
                done += len(part)
            except TooLarge:
                if len(part) == 1:
                    raise
                size = min(size, len(part) // 2)
        return results

    batches = [items[first : first + size] for first in range(0, len(items), size)]
    for results in overlapped(attempt, batches, jobs):
        yield from results


def overlapped(
    work: Callable[[Any], Result], pages: Sequence[Any], jobs: int = CONCURRENCY
) -> Iterator[Result]:
    """The server works on the next page while the client is busy with this one."""
    return thread_stream(work, pages, min(jobs, len(pages) or 1))
