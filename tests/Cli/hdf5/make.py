"""Writes the files in this folder, with h5py and anndata themselves. Each matrix is M below, or is built from it."""

import warnings
from pathlib import Path
from typing import Any

import anndata  # type: ignore
import h5py  # type: ignore
import hdf5plugin  # type: ignore
import numpy as np
import pandas as pd  # type: ignore
import scipy.sparse  # type: ignore

HERE = Path(__file__).parent
M = np.array([[1.0, 0, 2], [0, 3, 4]])
GENES, CELLS = ["CD4", "β-actin"], ["c1", "c2", "c3"]


def plain() -> None:
    with h5py.File(HERE / "one.h5", "w") as file:
        file["M"] = M
    with h5py.File(HERE / "kinds.h5", "w") as file:
        file["bool"], file["complex"] = M > 0, M + 1j
    with h5py.File(HERE / "plain.h5", "w", libver="latest") as file:
        for kind in ["f2", ">f4", ">i2", "u8"]:
            file[f"types/{kind.strip('>')}"] = M.astype(kind)
        file["complex"], file["cube"] = M + 1j, np.arange(24).reshape(2, 3, 4)
        file["text"], file["soft"] = "words", h5py.SoftLink("/types/f2")
        file.create_dataset("gzip", data=M, chunks=(1, 2), compression="gzip", shuffle=True, fletcher32=True)
        file.create_dataset("checksummed", data=M, chunks=(2, 1), fletcher32=True)
        for name, limits in {"roomy": (4, 6), "tall": (None, 6), "wide": (2, None), "free": (None, None)}.items():
            file.create_dataset(name, data=M, chunks=(1, 2), maxshape=limits)
        file.create_dataset("zstd", data=M, **hdf5plugin.Zstd())
        file.create_dataset("partial", (2, 3), "i4", chunks=(1, 3), fillvalue=7)[0] = M[0]
        file.create_dataset("unwritten", (20_000, 20_000), "f8", chunks=(100, 100))

        # The first chunk shrinks, and the second is stored as it is.
        mixed = np.concatenate([np.arange(64) % 2, np.arange(1, 65) * 2654435761 % 2**32]).astype("u4")
        file.create_dataset("lzf", data=mixed, chunks=(64,), compression="lzf")
        file.create_dataset("lzf-shuffled", data=mixed, chunks=(64,), compression="lzf", shuffle=True)


def links() -> None:
    with h5py.File(HERE / "links.h5", "w") as file:
        file["external"] = h5py.ExternalLink("one.h5", "/M")
        layout = h5py.VirtualLayout(M.shape, "f8")
        layout[:] = h5py.VirtualSource("one.h5", "M", M.shape)
        file.create_virtual_dataset("virtual", layout)
        file.create_dataset("stored", (2,), "f8", external=[("one.h5", 0, 16)])
        file["loop"] = h5py.SoftLink("/loop")
        file["group/self"] = file.create_group("group")


def annotated() -> None:
    names = {"obs": pd.DataFrame({"size": [1, 2, 3]}, CELLS), "var": pd.DataFrame(index=pd.Index(GENES, name="gene"))}
    unsorted = scipy.sparse.csr_matrix(([1, 3, 4, 2], [0, 1, 1, 0], [0, 1, 2, 4]), dtype="f4")
    data = anndata.AnnData(unsorted, layers={"csc": scipy.sparse.csc_matrix(M.T), "dense": M.T}, **names)
    data.write_h5ad(HERE / "sparse.h5ad", compression="gzip")
    data = anndata.AnnData(M.T.astype("i8"), **names)
    data.raw = anndata.AnnData(M.T[:, :1], var=pd.DataFrame(index=["raw gene"]))
    data.write_h5ad(HERE / "dense.h5ad", compression="lzf")

    # Before version 0.7, tables were arrays of records.
    with h5py.File(HERE / "old.h5ad", "w") as file:
        matrix = scipy.sparse.csr_matrix(M.T)
        file["X/data"], file["X/indices"], file["X/indptr"] = matrix.data, matrix.indices, matrix.indptr
        file["X"].attrs.update(h5sparse_format="csr", h5sparse_shape=matrix.shape)
        for table, labels in {"obs": CELLS, "var": GENES}.items():
            file[table] = np.array([(label.encode(), 1) for label in labels], [("index", "S9"), ("count", "i8")])


def ten_x() -> None:
    matrix = scipy.sparse.csc_matrix(M.astype("i4"))
    for name, group, genes in [("10x-v3.h5", "matrix", "features/name"), ("10x-v2.h5", "GRCh38", "gene_names")]:
        parts = {"data": matrix.data, "indices": matrix.indices.astype("i8"), "indptr": matrix.indptr.astype("i8"),
                 "shape": np.array(M.shape, "i4"), "barcodes": np.array(CELLS, "S"),
                 genes: np.array([gene.encode() for gene in GENES])}
        with h5py.File(HERE / name, "w") as file:
            for part, values in parts.items():
                file.create_dataset(f"{group}/{part}", data=values, compression="gzip", shuffle=True)


def matlab() -> None:
    def add(parent: Any, name: str, kind: str, values: Any = None, **attributes: Any) -> Any:
        node = parent.create_group(name) if values is None else parent.create_dataset(name, data=values)
        node.attrs.update(MATLAB_class=np.bytes_(kind), **attributes)
        return node

    matrix = scipy.sparse.csc_matrix(M)
    with h5py.File(HERE / "kinds.mat", "w", userblock_size=512) as file:
        add(add(file, "s", "struct"), "M", "double", M.T)
        add(file, "title", "char", np.array([[72], [105]], "u2"))
        add(file, "nothing", "double", np.array([0, 0], "u8"), MATLAB_empty=np.uint8(1))
        add(file, "runs", "cell", np.array([[add(file, "#refs#/a", "single", M.T.astype("f4")).ref]], h5py.ref_dtype))
        sparse = add(file, "sparse", "double", MATLAB_sparse=np.uint64(2))
        sparse.update(data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8"))
    with open(HERE / "kinds.mat", "r+b") as header:
        header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for write in [plain, links, annotated, ten_x, matlab]:
        write()
