"""Serves a model's tables as a simulator, with NumPy. At the end it writes the seconds that it was busy to a file.

usage: serve.py TABLES.json SECONDS
"""

import json
import sys
import time

import numpy

with open(sys.argv[1]) as file:
    model = json.load(file)
start, moves, sights = (numpy.cumsum(model[table], axis=-1) for table in ("Start", "Moves", "Sights"))
rewards = numpy.array(model["Rewards"])


def draw(cumulative):
    return (cumulative < random.random(len(cumulative))[:, None] * cumulative[:, -1:]).sum(axis=1)


print(json.dumps({"protocol": 1, "actions": model["Actions"], "observations": model["Observations"], "discount": model["Discount"]}), flush=True)
busy = time.process_time()
for line in sys.stdin:
    began = time.perf_counter()
    request = json.loads(line)
    if "reset" in request:
        copies = len(request["reset"])
        random = numpy.random.default_rng(request["reset"])
        states = draw(numpy.tile(start, (copies, 1)))
        answer = {"observations": [len(model["Observations"]) - 1] * copies}
    else:
        actions, before = numpy.array(request["step"]), states
        states = draw(moves[actions, before])
        answer = {"observations": draw(sights[actions, states]).tolist(), "rewards": rewards[actions, before, states].tolist()}
    print(json.dumps(answer), flush=True)
    busy += time.perf_counter() - began
with open(sys.argv[2], "w") as file:
    json.dump({"Busy": busy, "Processor": time.process_time()}, file)
