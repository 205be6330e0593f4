"""A Dask client behind calls that never block, so that a dead scheduler or worker cannot hang whoever waits."""

import asyncio
import atexit
import contextlib
import operator
import pkgutil
import secrets
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from functools import cache, reduce
from typing import Any, TypeVar

from ..errors import MocapError
from ..workers import Message, to_bytes

T = TypeVar("T")

CONNECT_SECONDS = 4.0
_CLOSE_SECONDS = 1.0
_ANSWER = "mocap_search.cluster.tasks:answer"
_connections: dict[str, "Connection"] = {}
_lock = threading.Lock()


@cache
def _loop() -> asyncio.AbstractEventLoop:
    loop = asyncio.SelectorEventLoop()
    threading.Thread(target=loop.run_forever, daemon=True).start()
    return loop


def _on_the_loop(call: Callable[[], Awaitable[T]], seconds: float | None = None) -> Future[T]:
    async def in_time() -> T:
        return await asyncio.wait_for(call(), seconds)

    return asyncio.run_coroutine_threadsafe(in_time(), _loop())


def _call(request: Message) -> tuple[Any, ...]:
    """Express `tasks.answer(request)` as a function and arguments from the standard library alone.

    The scheduler unpickles what it is sent, and so needs no Mocap Search. Inside Blender the package has another name.
    """
    return reduce, operator.call, [_ANSWER, to_bytes(request)], pkgutil.resolve_name


class Connection:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise MocapError('A scheduler needs Dask. In a checkout, run: pip install ".[cluster]"') from None
        if not address.strip():  # Dask would start a cluster of its own.
            raise MocapError("The scheduler's address is empty. Give one such as tcp://HOST:8786.")
        self.address = address
        self._client: Any = None

        async def start() -> None:
            kind: Any = Client
            self._client = kind(address, asynchronous=True, set_as_default=False, direct_to_workers=False)
            await self._client

        try:
            _on_the_loop(start, CONNECT_SECONDS).result()  # Dask's own limit does not cover a port that stays silent.
        except Exception as error:  # Dask raises many kinds, for a bad address or another program on the port.
            self.close()
            cause = "nothing answered" if isinstance(error, OSError) else str(error).strip() or type(error).__name__
            raise MocapError(
                f"Cannot reach a Dask scheduler at {address}: {cause}. Check the address (such as tcp://HOST:8786), "
                "and that 'dask scheduler' runs there."
            ) from None

    @property
    def is_open(self) -> bool:
        return bool(self._client.status == "running")

    def threads(self) -> Future[dict[str, int]]:
        """Ask how many threads each worker has, by its address."""
        return self._soon(self._client.nthreads)

    def ask(self, worker: str, request: Message) -> Future[bytes]:
        """Send a quick request, which does not wait behind the worker's tasks."""

        async def reply() -> Any:
            return (await self._client.run(*_call(request), workers=[worker]))[worker]

        return self._soon(reply)

    def submit(self, worker: str, request: Message) -> Future[bytes]:
        """Queue a task on a worker. Cancelling the future withdraws it."""

        async def reply() -> Any:
            key = f"mocap_search_{request.fields['do']}-{secrets.token_hex(8)}"
            task = self._client.submit(*_call(request), key=key, workers=[worker])
            try:
                return await task
            finally:
                task.release()

        return self._soon(reply)

    def _soon(self, call: Callable[[], Awaitable[T]]) -> Future[T]:
        if not self.is_open:
            raise self.lost()
        return _on_the_loop(call)

    def lost(self) -> MocapError:
        return MocapError(f"The Dask scheduler at {self.address} has stopped answering. Start it, and try again.")

    def close(self) -> None:
        with contextlib.suppress(Exception):  # The scheduler may be gone, which is as good.
            _on_the_loop(self._client.close, _CLOSE_SECONDS).result()


def connect(address: str) -> Connection:
    """Return the connection to a scheduler, which stays open for later calls."""
    with _lock:
        if address in _connections and not _connections[address].is_open:
            _connections.pop(address).close()
        if address not in _connections:
            _connections[address] = Connection(address)
            atexit.register(_connections[address].close)
        return _connections[address]
