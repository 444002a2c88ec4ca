"""Runs a notebook's code cells in order, in the current folder."""
import json
import sys

scope = {}
with open(sys.argv[1], encoding="utf-8") as notebook:
    for cell in json.load(notebook)["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), scope)
assert len(scope["summary"]) == 5 and scope["summary"]["mean"].gt(0).all(), scope["summary"]
