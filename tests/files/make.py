"""Writes this folder's sample files with the tools that people use, for the readers' tests.

Each holds the values 0.5, 1.5, ..., 23.5. It needs pandas, pyarrow, openpyxl, odfpy, xlwt, xarray,
netCDF4 and cftime.
"""

from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xarray as xr
import xlwt

FOLDER = Path(__file__).parent
COUNT = 24
VALUES = np.arange(COUNT) + 0.5
HOURS = pd.date_range("2021-01-04", periods=COUNT, freq="h", name="time")


def write_arrays() -> None:
    half = VALUES.reshape(6, 4).astype("float16")
    np.savez_compressed(FOLDER / "arrays.npz", zeros=np.zeros((6, 4)), half=half)


def write_workbooks() -> None:
    """A sheet of notes comes first, and the table does not start in the corner."""
    for name in ["book.xlsx", "book.ods"]:
        with pd.ExcelWriter(FOLDER / name) as book:
            pd.DataFrame({"About": ["Made up", 2021]}).to_excel(
                book, sheet_name="Notes", index=False
            )
            pd.DataFrame({"x": VALUES}, HOURS).to_excel(
                book, sheet_name="Data", startrow=2, startcol=1
            )
    book = xlwt.Workbook()
    book.add_sheet("Notes").write(0, 0, "Made up")
    sheet = book.add_sheet("Data")
    sheet.write(2, 1, "time")
    sheet.write(2, 2, "x")
    as_time = xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for row, (time, value) in enumerate(zip(HOURS, VALUES, strict=True), start=3):
        sheet.write(row, 1, time.to_pydatetime(), as_time)
        sheet.write(row, 2, value)
    book.save(FOLDER / "book.xls")


def write_hidden_and_merged_cells() -> None:
    with pd.ExcelWriter(FOLDER / "hidden-sheet.xlsx") as book:
        pd.DataFrame({"x": -1.5}, HOURS).to_excel(book, sheet_name="Old")
        pd.DataFrame({"x": VALUES}, HOURS).to_excel(book, sheet_name="Data")
        book.book.active = 1
        book.sheets["Old"].sheet_state = "hidden"
    levels = [list("abcdef"), range(4)]
    index = pd.MultiIndex.from_product(levels, names=["path", "step"])
    pd.DataFrame({"x": VALUES}, index).to_excel(FOLDER / "merged-index.xlsx")


def write_parquet_with_unusual_times() -> None:
    years = pd.RangeIndex(2019, 2019 - COUNT, -1, name="year")
    pd.DataFrame({"x": VALUES[::-1]}, years).to_parquet(FOLDER / "range-index.parquet")
    indices = {
        "fiscal-quarters": pd.period_range("2000-04-01", periods=COUNT, freq="Q-MAR"),
        "weeks-to-friday": pd.period_range("2021-01-04", periods=COUNT, freq="W-FRI"),
    }
    for name, index in indices.items():
        pd.DataFrame({"x": VALUES}, index).to_parquet(FOLDER / f"{name}.parquet")
    days = np.datetime64("2290-01-01", "us") + np.arange(COUNT).astype("timedelta64[D]")
    pq.write_table(
        pa.table({"time": days, "x": VALUES}),
        FOLDER / "far-dates.parquet",
        use_deprecated_int96_timestamps=True,
        store_schema=False,
    )


def write_parquet_with_indices() -> None:
    simulations = pd.Index([70, 3, 512, 8, 9, 41], name="sim")
    pd.DataFrame(VALUES.reshape(6, 4), simulations).to_parquet(FOLDER / "index.parquet")
    indices = {
        "two-level-index": pd.MultiIndex.from_product(
            [pd.Categorical(list("abcdef")), range(4)], names=["sim", "k"]
        ),
        "zone": pd.bdate_range("2021-03-22", periods=COUNT, tz="Europe/Berlin"),
        "periods": pd.period_range("1990Q1", periods=COUNT, freq="Q"),
    }
    for name, index in indices.items():
        pd.DataFrame({"x": VALUES}, index).to_parquet(FOLDER / f"{name}.parquet")
    apart = pd.DataFrame({"date": HOURS.date, "time": HOURS.time, "x": VALUES})
    apart.to_parquet(FOLDER / "date-and-time.parquet")


def write_parquet_of_many_types() -> None:
    compressions = ["snappy", "gzip", "brotli", "zstd", "lz4"]
    columns = {
        "path": 2**53 + np.arange(COUNT) // 4,
        "step": np.arange(COUNT) % 4,
        "decimal": pa.array([Decimal(value) for value in VALUES], pa.decimal128(10, 3)),
        "half": VALUES.astype("float16"),
        "list": [[1, 2]] * COUNT,
        "record": [{"a": 1}] * COUNT,
        "bytes": [b"\xff"] * COUNT,
        "long_decimal": pa.array([Decimal(1)] * COUNT, pa.decimal256(50, 2)),
    }
    table = pa.table(columns | dict.fromkeys(compressions, VALUES))
    compression = {name: name for name in compressions}
    pq.write_table(table, FOLDER / "types.parquet", compression=compression)


def write_netcdf() -> None:
    days = xr.date_range(
        "2001-02-18 12:00", periods=COUNT, calendar="360_day", use_cftime=True
    )
    classic = xr.Dataset({"x": ("time", VALUES)}, {"time": days, "height": 2.0})
    classic.to_netcdf(
        FOLDER / "360-day.nc", format="NETCDF3_CLASSIC", unlimited_dims=["time"]
    )

    values = np.zeros((COUNT, 2, 2))
    values[:, 1, 1] = VALUES
    values[3, 0, 0] = np.nan
    places = {
        "time": HOURS,
        "lat": np.array([52.1, 52.3], "float32"),
        "lon": [1.0, 2.0],
    }
    packed = {"zlib": True, "dtype": "int16", "scale_factor": 0.5, "_FillValue": -32767}
    grid = xr.Dataset({"x": (("time", "lat", "lon"), values)}, places)
    grid.to_netcdf(FOLDER / "grid.nc", encoding={"x": packed})

    names = {"station": ["A", "B"], "time": HOURS[:12]}
    stations = xr.Dataset({"x": (("station", "time"), VALUES.reshape(2, 12))}, names)
    stations.to_netcdf(FOLDER / "stations.nc")


def write_netcdf_with_zstandard() -> None:
    series = xr.Dataset({"x": ("time", VALUES)}, {"time": HOURS})
    series.to_netcdf(FOLDER / "zstd.nc", encoding={"x": {"compression": "zstd"}})


if __name__ == "__main__":
    write_arrays()
    write_workbooks()
    write_hidden_and_merged_cells()
    write_parquet_with_unusual_times()
    write_parquet_with_indices()
    write_parquet_of_many_types()
    write_netcdf()
    write_netcdf_with_zstandard()
