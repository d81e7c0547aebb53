"""anndata's read_h5ad, on a file of counts that it writes itself."""

from functools import partial
from importlib.metadata import version

import anndata  # type: ignore
import numpy as np
import scipy.sparse  # type: ignore

from serve import save, serve, timed

PATH = "counts.h5ad"
SPACING = 20


def write(cells: int, genes: int, compresses: bool) -> None:
    random, each = np.random.default_rng(1), genes // SPACING
    indices = (np.arange(each) * SPACING + random.integers(SPACING, size=(cells, each))).ravel()
    counts = (1 + random.poisson(1, cells * each)).astype("f4")
    data = anndata.AnnData(scipy.sparse.csr_matrix((counts, indices, np.arange(cells + 1) * each), (cells, genes)))
    data.write_h5ad(PATH, compression="gzip" if compresses else None)
    save("x", np.array([counts.astype(float) @ indices]))


def solve(*layout: float) -> float:
    """Writes the file if it is given the cells, the genes and whether to compress. Otherwise it reads."""
    if layout:
        write(int(layout[0]), int(layout[1]), bool(layout[2]))
    return timed(partial(anndata.read_h5ad, PATH))[0]


if __name__ == "__main__":
    serve(f"anndata {version('anndata')}", solve)
