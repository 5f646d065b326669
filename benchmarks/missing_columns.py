"""Drop each column of a file in turn: python benchmarks/missing_columns.py FILE [PATHS]

It prints how far that moves loan losses and the fund's loss in us-banks-crisis, on the same shocks.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pandas as pd

import depositsim as ds

METRICS = ["loan_loss_rate", "failure_losses"]


def without(column, file, paths):
    """Return the figures with no such column, or nothing if the file is then refused."""
    banks = pd.read_csv(file).drop(columns=column or [])
    try:
        scenario = ds.load("us-banks-crisis", banks=banks, changes={"block_size": paths})
    except ds.InputError:
        return None
    return ds.run(scenario, paths=paths, workers=1, progress=False).by_path[METRICS].mean()


if __name__ == "__main__":
    file, paths = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 200
    read = str(ds.load("us-banks", banks=file).bank_table.columns_read)
    columns = [None, *(name for name in pd.read_csv(file, nrows=0) if name in read)]
    with ProcessPoolExecutor() as pool:
        full, *others = pool.map(partial(without, file=file, paths=paths), columns)
    moves = {
        name: x / full - 1 for name, x in zip(columns[1:], others, strict=True) if x is not None
    }
    print(
        full.to_string(), pd.DataFrame(moves).T.to_string(float_format="{:+.1%}".format), sep="\n"
    )
