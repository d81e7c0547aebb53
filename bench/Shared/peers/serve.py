"""The loop that every Python peer runs.

A peer prints one line that describes it. Then, for each line of arguments
that it reads, it solves the problem in the working folder, saves the answer
there, and prints the seconds that the solve took or the reason that it failed.
"""

import os
import sys
import time
from typing import Any, Callable, TypeVar

import numpy as np
import scipy.sparse  # type: ignore
import threadpoolctl  # type: ignore

Result = TypeVar("Result")


def load(name: str) -> Any:
    return np.load(f"{name}.npy")


def load_sparse(name: str, rows: int) -> Any:
    starts, indices = (load(f"{name}_{part}").astype(np.int32) for part in ("starts", "indices"))
    return scipy.sparse.csc_matrix((load(f"{name}_values"), indices, starts), shape=(rows, len(starts) - 1))


def save(name: str, array: Any) -> None:
    np.save(f"{name}.npy", array)


def timed(call: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def serve(name: str, solve: Callable[..., float]) -> None:
    blas = {
        f"{pool['internal_api']} {pool['version']}, "
        f"{pool.get('architecture')} kernel, threads: {pool['num_threads']}"
        for pool in threadpoolctl.threadpool_info()
        if pool["user_api"] == "blas"
    }
    # Some solvers print remarks even when they are told to be quiet, so the replies keep the pipe to themselves.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    print(f"{name} ({'; '.join(sorted(blas))})", file=replies, flush=True)
    for line in sys.stdin:
        try:
            print(solve(*map(float, line.split())), file=replies, flush=True)
        except (ArithmeticError, RuntimeError, ValueError) as error:
            print("failed:", *str(error).split(), file=replies, flush=True)
