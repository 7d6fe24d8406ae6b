"""The `--scheduler` option: a Dask cluster as a plain executor."""

import re
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Annotated

from pdd_native._base.blocks import WORKER_SECONDS
from pdd_native._base.errors import ComputationError, InputError
from pdd_native.cli.declared import Option

Scheduler = Annotated[
    str | None,
    Option(
        metavar="ADDRESS",
        help="Run on the Dask scheduler at tcp://HOST:PORT. Results do not change.",
    ),
]

_ADDRESS = re.compile(
    r"(?:(?:tcp|tls|wss?)://)?(?:[\w.-]+|\[[\da-fA-F:]+\])(?::(?P<port>\d{1,5}))?/?"
)
_CONNECT_SECONDS = 10


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    """None if there is no address."""
    if address is None:
        yield None
        return
    parts = _ADDRESS.fullmatch(address)
    if parts is None or not 0 < int(parts["port"] or 8786) < 2**16:
        raise InputError(f"--scheduler must be an address such as tcp://HOST:8786, got {address!r}")
    address = address.rstrip("/") + ("" if parts["port"] else ":8786")
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install pdd-native's 'dask' extra") from None
    # A client that failed to start would print a traceback when it is collected.
    quiet_client = type("Client", (Client,), {"__del__": lambda _: None})
    try:
        client = quiet_client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler there ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise ComputationError(f"the scheduler at {address} has no workers") from None
        try:
            yield client.get_executor(pure=False)
        except (KilledWorker, CancelledError) as error:
            raise ComputationError(f"the cluster at {address} gave up: {error}") from None
