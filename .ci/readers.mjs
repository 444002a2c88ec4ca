// Reads a results folder with Apache Arrow and DuckDB, and checks that they agree with each other and with the CSV.
import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { tableFromIPC } from "apache-arrow";

const results = process.argv[2];
const arrow = (name) => tableFromIPC(readFileSync(join(results, name)));
const duckdb = await (await DuckDBInstance.create(":memory:")).connect();
const select = async (reader, name) => (await duckdb.runAndReadAll(`select * from ${reader}($1)`, [join(results, name)])).getColumnsObject();

for (const name of ["runs", "curves"]) {
  const table = arrow(`${name}.arrow`);
  const parquet = await select("read_parquet", `${name}.parquet`);
  assert.ok(table.numRows > 0);
  assert.equal(table.schema.metadata.get("istate.format"), "1");
  for (const field of table.schema.fields) {
    assert.ok(field.metadata.get("meaning"), `${field.name} has no meaning`);
    assert.deepEqual(parquet[field.name], [...table.getChild(field.name)], `${name}.${field.name}`);
  }
  console.log(`${name}: ${table.numRows} rows agree in Arrow and Parquet`);
}
assert.deepEqual((await select("read_csv", "runs.csv")).eta, [...arrow("runs.arrow").getChild("eta")]);
for (const name of readdirSync(join(results, "tables")).filter((name) => name.endsWith(".arrow"))) {
  assert.ok(arrow(join("tables", name)).numRows > 0, name);
}
