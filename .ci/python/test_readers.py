"""Other programs read the same values from each file of the results."""

import duckdb
import pandas
import polars
import pyarrow
import pyarrow.feather
import pyarrow.parquet
import pytest


def from_pandas(frame):
    return pyarrow.Table.from_pandas(frame).to_pydict()


def from_duckdb(reader, path):
    rows = duckdb.execute(f"select * from {reader}(?)", [str(path)])
    names = [column[0] for column in rows.description]
    return dict(zip(names, map(list, zip(*rows.fetchall()))))


READERS = {
    "pandas, Arrow": lambda stem: from_pandas(pandas.read_feather(f"{stem}.arrow")),
    "polars, Arrow": lambda stem: polars.read_ipc(f"{stem}.arrow").to_dict(as_series=False),
    "pyarrow, Parquet": lambda stem: pyarrow.parquet.read_table(f"{stem}.parquet").to_pydict(),
    "pandas, Parquet": lambda stem: from_pandas(pandas.read_parquet(f"{stem}.parquet")),
    "polars, Parquet": lambda stem: polars.read_parquet(f"{stem}.parquet").to_dict(as_series=False),
    "DuckDB, Parquet": lambda stem: from_duckdb("read_parquet", f"{stem}.parquet"),
}

CSV_READERS = {
    "pandas": lambda path: from_pandas(pandas.read_csv(path)),
    "polars": lambda path: polars.read_csv(path, infer_schema_length=None).to_dict(as_series=False),
    "DuckDB": lambda path: from_duckdb("read_csv", path),
}


@pytest.fixture(params=["sweep", "paper"])
def results(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("name", ["runs", "curves"])
def test_the_schema_describes_itself(results, name):
    table = pyarrow.feather.read_table(results / f"{name}.arrow")
    table.validate(full=True)
    assert table.num_rows > 0
    assert table.schema.metadata[b"istate.format"] == b"1"
    assert [field.name for field in table.schema if not field.metadata[b"meaning"]] == []


@pytest.mark.parametrize("name", ["runs", "curves"])
@pytest.mark.parametrize("reader", READERS)
def test_a_reader_agrees_with_pyarrow(results, name, reader):
    assert READERS[reader](results / name) == pyarrow.feather.read_table(results / f"{name}.arrow").to_pydict()


@pytest.mark.parametrize("reader", CSV_READERS)
def test_csv_keeps_every_digit_and_character(sweep, reader):
    expected = pyarrow.feather.read_table(sweep / "runs.arrow").to_pydict()
    read = CSV_READERS[reader](sweep / "runs.csv")
    for column in ["eta", "seed", "status", "noise", "cost", "mends", "note", "pays"]:
        assert read[column] == expected[column], column


def test_params_have_their_types(sweep):
    runs = polars.read_ipc(sweep / "runs.arrow").filter(experiment="pump")
    params = runs.select("noise", "cost", "mends", "note", "pays")
    assert params.dtypes == [polars.Float64, polars.Int64, polars.Boolean, polars.String, polars.String]
    assert params.row(-1) == (0.3, 2, False, 'a "quoted", naïve\nnote', "[2,0.5]")


def test_a_failed_run_is_a_row_with_no_value(sweep):
    failed = pandas.read_feather(sweep / "runs.arrow").query("status != 'ok'")
    assert len(failed) == 2
    assert failed.eta.isna().all()
    assert failed.error.str.contains('no model, "sorry"').all()


def test_tables_lead_back_to_their_runs(results):
    runs = polars.read_ipc(results / "runs.arrow")
    paths = list((results / "tables").glob("*.arrow"))
    assert paths
    for path in paths:
        table = polars.read_ipc(path)
        assert table.height == len(pandas.read_feather(path)) > 0
        traced = table["run_rows"].str.split(" ").explode().cast(polars.Int64)
        assert set(traced) <= set(runs["run"]), path.name
