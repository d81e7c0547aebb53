"""scikit-learn's MiniBatchNMF, fed one batch at a time. It saves its components and its time after each."""

import itertools
from functools import partial

import numpy as np
import sklearn  # type: ignore
from sklearn.decomposition import MiniBatchNMF  # type: ignore

from serve import load, save, serve, timed


def solve(count: float, width: float, forgetting: float) -> float:
    # Its samples are rows, so its components are our Wᵀ.
    samples, start = np.ascontiguousarray(load("m").T), np.ascontiguousarray(load("w0").T)
    model = MiniBatchNMF(len(start), init="custom", batch_size=int(width), forget_factor=forgetting)
    batches = itertools.cycle(np.split(samples, len(samples) // int(width)))
    first = {"W": np.ones((int(width), len(start))), "H": start}
    trail, times = [], []
    for index, batch in zip(range(int(count)), batches):
        times.append(timed(partial(model.partial_fit, batch, **(first if index == 0 else {})))[0])
        trail.append(model.components_.T.copy())
    save("trail", np.hstack(trail))
    save("times", np.cumsum(times))
    return sum(times)


if __name__ == "__main__":
    serve(f"scikit-learn {sklearn.__version__}", solve)
