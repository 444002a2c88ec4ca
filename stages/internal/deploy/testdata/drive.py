"""Prints the controller's names, and then its actions for the observations that it reads."""

import sys

import controller

for agent in controller.AGENTS:
    for name in agent.actions + agent.observations:
        print(name.encode().hex())

is_team = len(controller.AGENTS) > 1
running = controller.Controller(seed=int(sys.argv[1]))


def step(observations):
    return running.step(observations) if is_team else [running.step(observations[0])]


for count, line in enumerate(sys.stdin):
    observations = [int(word) for word in line.split()]
    if observations[0] < 0:
        running.reset()
        # What it does not know is refused, and changes nothing.
        for unknown in (-1, 99, "unheard of"):
            try:
                sys.exit("it answered %r with %r" % (unknown, step([unknown] + [0] * is_team)))
            except ValueError:
                pass
        continue
    if count % 2:
        observations = [agent.observations[y] for agent, y in zip(controller.AGENTS, observations)]
    print(*step(observations), sep="\n")
