"""Time and peak memory of read_workers on a million rows, beside a peer on the same files.

    python benchmarks/reading.py [ROWS]

Each reading has a fresh process, and must return the numbers that were written. Needs POSIX.
"""

import csv
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl

import exhausted
from timing import in_fresh_process, once, peak_bytes


def rates(n):
    return np.random.default_rng(0).uniform([2, 0.5, 0], [20, 2, 1], (n, 3)).round(4)


def write(folder, n):
    rows = [("name", "lam", "mu", "p_s")]
    rows += [(f"worker {i}", *numbers) for i, numbers in enumerate(rates(n).tolist())]
    with (folder / "workers.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    text = (folder / "workers.csv").read_text()
    (folder / "decimal-commas.csv").write_text(text.replace(",", ";").replace(".", ","))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(folder / "workers.xlsx")


def read_workers(path):
    workers = exhausted.read_workers(path)
    return np.column_stack([workers.lam, workers.mu, workers.p_s])


def numpy_loadtxt(path):
    columns = [("name", object), ("rates", float, 3)]
    return np.loadtxt(path, columns, delimiter=",", skiprows=1)["rates"]


def openpyxl_read_only(path):
    sheet = openpyxl.load_workbook(path, read_only=True).active
    return np.array([row[1:] for row in sheet.iter_rows(min_row=2, values_only=True)])


def measure(reader, path, n):
    seconds, found = once(reader, path)
    peak = peak_bytes()
    np.testing.assert_array_equal(found, rates(n))
    return seconds, peak / 2**20


def main(n=1_000_000):
    with tempfile.TemporaryDirectory() as folder:
        in_fresh_process(write, Path(folder), n)
        print(f"| File of {n:,} rows | MiB | Reader | Seconds | Peak MiB |")
        print("| --- | --- | --- | --- | --- |")
        for name, reader in (
            ("workers.csv", read_workers),
            ("workers.csv", numpy_loadtxt),
            ("decimal-commas.csv", read_workers),
            ("workers.xlsx", read_workers),
            ("workers.xlsx", openpyxl_read_only),
        ):
            path = Path(folder, name)
            seconds, peak = in_fresh_process(measure, reader, path, n)
            size = path.stat().st_size / 2**20
            print(f"| {name} | {size:.0f} | `{reader.__name__}` | {seconds:.1f} | {peak:.0f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
