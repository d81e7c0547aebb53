"""pandas' read_csv with its C parser, told the separator, the decimal mark and whether there are labels."""

from functools import partial

import pandas as pd  # type: ignore

from serve import save, serve, timed


def solve(has_commas: float, has_labels: float) -> float:
    marks = {"sep": ";", "decimal": ","} if has_commas else {}
    layout: dict[str, int | None] = {"index_col": 0} if has_labels else {"header": None}
    seconds, table = timed(partial(pd.read_csv, "table.csv", **marks, **layout))
    save("x", table.to_numpy(dtype=float))
    return seconds


if __name__ == "__main__":
    serve(f"pandas {pd.__version__}", solve)
