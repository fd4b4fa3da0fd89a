"""The decorator that makes a function a study: run once, on the workers asked for."""

import contextlib
import dataclasses
import functools
import inspect
import os
import pickle
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import joblib
import numpy as np
import pandas as pd
from filelock import FileLock

from invlib._building import _inputs, _settings
from invlib._shared import _checks
from invlib.methods.replication import _one_thread, _processes

P = ParamSpec("P")
T = TypeVar("T")


def by_scale(scale: str, *, quick: T, paper: T) -> T:
    """Pick the setting for a scale.

    Examples
    --------
    >>> by_scale("quick", quick=10, paper=250)
    10
    """
    return quick if _checks.choice("scale", scale, _settings.SCALES) == "quick" else paper


def stream(seed: int, *place: str | int) -> np.random.SeedSequence:
    """A seed for one purpose, independent of those for any other words or numbers.

    Runs that are given the same place share their random numbers.

    Examples
    --------
    >>> stream(0, "search", 1).generate_state(1) == stream(0, "check", 1).generate_state(1)
    array([False])
    """
    parts = (part.encode() if isinstance(part, str) else [int(part)] for part in place)
    key = tuple(number for part in parts for number in part)
    return np.random.SeedSequence(_checks.integer("seed", seed), spawn_key=key)


def study(function: Callable[P, pd.DataFrame]) -> Callable[P, pd.DataFrame]:
    """Run an experiment once for each set of arguments.

    The result is remembered for the life of the process. During a build it is also shared
    between pages, under a key that covers the arguments and all the code and data that the study
    reads. A call with an argument that cannot be compared safely, such as a function, always runs.
    """
    signature = inspect.signature(function)
    remembered: dict[str, pd.DataFrame] = {}

    @functools.wraps(function)
    def run_once(*args: P.args, **kwargs: P.kwargs) -> pd.DataFrame:
        def run() -> pd.DataFrame:
            with _one_thread(), _chosen_workers():
                return function(*args, **kwargs)

        call = signature.bind(*args, **kwargs)
        call.apply_defaults()
        try:
            key = joblib.hash((_plain(call.arguments), _inputs.of_data(function.__module__)))
        except _IncomparableError:
            return run()
        if key not in remembered:
            remembered[key] = _shared(function, key, run)
        return remembered[key].copy()

    return run_once


def _shared(function: Callable, key: str, run: Callable[[], pd.DataFrame]) -> pd.DataFrame:
    folder = os.environ.get("INVLIB_CACHE")
    if not folder or not function.__module__.startswith("invlib."):
        return run()
    name = f"{function.__module__}.{function.__name__}"
    path = Path(folder, name, joblib.hash((key, _inputs.of_module(function.__module__))))
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_suffix(".lock")):  # A page that wants it too waits for the result.
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return pickle.loads(path.read_bytes())
        result = pickle.dumps(run())
        # Renaming a finished file means that a killed build leaves no half-written result.
        draft = path.with_suffix(".draft")
        draft.write_bytes(result)
        draft.replace(path)
    # Even the first page gets a loaded copy, so that its figures are recognized on the next run.
    return pickle.loads(result)


class _IncomparableError(Exception):
    pass


def _plain(value: Any) -> Any:
    """The value as plain data that is equal only for arguments that mean the same."""
    if value is None or isinstance(value, str | int | float | range | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray | pd.Series | pd.DataFrame):
        return joblib.hash(value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return [(_plain(key), _plain(item)) for key, item in value.items()]
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("invlib."):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return f"{type(value).__module__}.{type(value).__name__}", _plain(fields)
    family = type(getattr(value, "dist", None))
    if family.__module__.startswith("scipy.stats") and family.__name__.endswith("_gen"):
        return family.__name__, _plain(value.args), _plain(value.kwds)
    raise _IncomparableError


@contextlib.contextmanager
def _chosen_workers() -> Iterator[None]:
    if address := _settings.scheduler():
        with _client(address).as_current(), joblib.parallel_config("dask", n_jobs=-1):
            yield
    elif workers := _settings.workers():
        with _processes(workers):
            yield
    else:
        yield


@functools.cache
def _client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError("a scheduler needs Dask: install invlib's 'cluster' extra") from None
    try:
        return Client(address, timeout=10)
    except OSError as error:
        raise ValueError(f"no Dask scheduler answers at {address}") from error
