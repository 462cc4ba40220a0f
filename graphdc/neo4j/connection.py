"""Transactions that outlast a restart, batches that shrink to fit, and errors in plain words."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar
from urllib.parse import urlsplit

from graphdc.errors import InputError, InputTypeError, StoreError, require
from graphdc.neo4j.reaching import check_scheme, check_version, tls_fault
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


class TooLarge(StoreError):
    """A transaction ran over the server's memory limit."""


class Connection:
    def __init__(self, server: Any, auth: Any, database: str | None) -> None:
        if isinstance(server, str):
            check_scheme(server)
        self._neo4j = require("neo4j", "neo4j")
        self.database = database
        self.identity = server if isinstance(server, str) else id(server)
        self._owned = isinstance(server, str)
        self.closed = self._answered = False
        if self._owned:
            self.driver, self.address = self._driver(server, auth), server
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
        try:
            urlsplit(uri).port  # noqa: B018  Reading it checks it.
            if not urlsplit(uri).hostname or urlsplit(uri).query.count("password"):
                raise ValueError
            auth = tuple(auth) if isinstance(auth, list) else auth
            return self._neo4j.GraphDatabase.driver(
                uri, auth=auth, connection_timeout=CONNECT_SECONDS, telemetry_disabled=True
            )
        except (ValueError, TypeError, self._neo4j.exceptions.ConfigurationError):
            # The cause may quote the address or the credentials.
            raise InputError(
                "the address must be like bolt://HOST:7687 or neo4j+s://HOST, and auth like "
                "(user, password)."
            ) from None

    def close(self) -> None:
        self.closed = True
        if self._owned:
            self.driver.close()

    def read(self, query: str, **values: Any) -> list[Any]:
        """The columns of a query's one row."""
        return self.transact(lambda tx: list(tx.run(query, values).single(strict=True)))

    def transact(self, work: Callable[[Any], Result], write: bool = False) -> Result:
        """Run `work(tx)`, again if need be. The driver's own retries resend oversized batches."""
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
        errors, deadline = self._neo4j.exceptions, None
        while True:
            try:
                return attempt()
            except (errors.Neo4jError, errors.DriverError, OSError, ValueError) as error:
                if isinstance(error, InputError):
                    raise
                deadline = deadline or time.monotonic() + RETRY_SECONDS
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
            with session.begin_transaction() as tx:
                result = work(tx)
            # A server that is shutting down can leave a commit undone without any error.
            if write and not session.last_bookmarks():
                raise ConnectionError("the server did not confirm the commit")
        self._answered = True
        return result

    def _may_pass(self, error: Exception) -> bool:
        errors, code = self._neo4j.exceptions, getattr(error, "code", None) or ""
        if _is_busy(error):
            return True
        if "Memory" in code or not self._answered:
            return False
        if code.endswith(TERMINATED):
            return not self._is_up()
        # A server on its way down ends transactions with errors of several classes.
        lost = errors.ServiceUnavailable, errors.SessionExpired, errors.TransientError, OSError
        return isinstance(error, lost) or code.endswith(("TransactionStartFailed", "NotALeader"))

    def _is_up(self) -> bool:
        """A server that shuts down refuses new transactions before it terminates the old ones."""
        errors = self._neo4j.exceptions
        try:
            self._once(lambda tx: tx.run("RETURN 1").consume(), write=False)
        except (errors.Neo4jError, errors.DriverError, OSError) as error:
            return _is_busy(error)
        return True

    def _explain(self, error: Exception) -> StoreError:
        code = getattr(error, "code", None) or ""
        if "Memory" in code:
            return TooLarge("a single node is over the server's memory limit for a transaction.")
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
