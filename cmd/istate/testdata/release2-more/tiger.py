"""The tiger problem as a simulator: istate learn -- python3 tiger.py"""
import json
import random
import sys

LISTEN, NOTHING = 2, 2  # Actions and observations 0 and 1 are the left and the right.

class Tiger:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.side = self.random.randrange(2)

    def step(self, action):
        if action == LISTEN:
            return (self.side if self.random.random() < 0.85 else 1 - self.side), -1
        reward = -100 if action == self.side else 10
        self.side = self.random.randrange(2)
        return NOTHING, reward

def say(**answer):
    print(json.dumps(answer), flush=True)

say(protocol=1, actions=["open left", "open right", "listen"], observations=["left", "right", "nothing"], discount=0.95)
for request in map(json.loads, sys.stdin):
    if "reset" in request:
        copies = [Tiger(seed) for seed in request["reset"]]
        say(observations=[NOTHING] * len(copies))
    else:
        observations, rewards = zip(*map(Tiger.step, copies, request["step"]))
        say(observations=observations, rewards=rewards)
