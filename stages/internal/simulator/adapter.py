"""Serves a Gymnasium environment to istate. Its one argument is JSON: id, and perhaps kwargs, edges and action_values."""

import bisect
import importlib.util
import itertools
import json
import math
import os
import random
import re
import sys

MOST_OBSERVATIONS = 1_000_000
MOST_ACTIONS = 10_000


class Refusal(Exception):
    """A fault in what the user asked for."""


class Digit:
    """One number of a space: its names, the value that each stands for, and how a value is turned into its place."""

    def __init__(self, values, names=None, place=None):
        self.values = values
        self.names = names
        self.place = place or self.find

    def find(self, value):
        if value != int(value) or int(value) not in self.values:
            raise ValueError(f"the environment gave {value}, which is outside its observation space")
        return int(value) - self.values.start


def binned(edges):
    """The digit of a real number, which has a place below, between and above some edges."""
    if any(low >= high for low, high in zip(edges, edges[1:])):
        raise Refusal(f"the edges {edges} must increase")
    names = ["any"]
    if edges:
        names = [f"<{edges[0]}"] + [f"{low}..{high}" for low, high in zip(edges, edges[1:])] + [f">={edges[-1]}"]

    def place(value):
        if math.isnan(value):
            raise ValueError("the environment gave NaN in an observation")
        return bisect.bisect_right(edges, value)

    return Digit(range(len(names)), names, place)


class Coding:
    """Numbers the values of a space, with its first digit as the highest."""

    def __init__(self, space, field, lists, real_digit):
        self.field = field
        self.digits = []
        self.reals = []  # the places of the digits that are a Box's
        self.flatten, self.build = self.add(space)
        for place, numbers in zip(self.reals, self.one_for_each_real(space, lists)):
            self.digits[place] = real_digit(numbers)

    def add(self, space):
        """Adds a space's digits. Returns a function that lists a value's numbers, and one that takes them from an iterator."""
        if isinstance(space, spaces.Discrete):
            start = int(getattr(space, "start", 0))
            self.digits.append(Digit(range(start, start + int(space.n))))
            return lambda value: (value,), next
        if isinstance(space, spaces.Tuple):
            parts = [self.add(part) for part in space.spaces]
            return (
                lambda value: [x for (flatten, _), item in zip(parts, value) for x in flatten(item)],
                lambda numbers: tuple(build(numbers) for _, build in parts),
            )
        if isinstance(space, spaces.Dict):
            parts = {key: self.add(part) for key, part in space.spaces.items()}
            return (
                lambda value: [x for key, (flatten, _) in parts.items() for x in flatten(value[key])],
                lambda numbers: {key: build(numbers) for key, (_, build) in parts.items()},
            )
        if not isinstance(space, (spaces.MultiDiscrete, spaces.MultiBinary, spaces.Box)):
            raise Refusal(f"istate cannot number the space {space}; wrap the environment so that it is Discrete")
        size = math.prod(space.shape)
        if isinstance(space, spaces.MultiDiscrete):
            starts = numpy.broadcast_to(getattr(space, "start", 0), space.shape).ravel().tolist()
            self.digits += [Digit(range(start, start + n)) for start, n in zip(starts, space.nvec.ravel().tolist())]
        elif isinstance(space, spaces.MultiBinary):
            self.digits += [Digit(range(2))] * size
        else:
            self.reals += range(len(self.digits), len(self.digits) + size)
            self.digits += [None] * size
        return (
            lambda value: numpy.ravel(value).tolist(),
            lambda numbers: numpy.array([next(numbers) for _ in range(size)], space.dtype).reshape(space.shape),
        )

    def one_for_each_real(self, space, lists):
        count, flag = len(self.reals), "--" + self.field.replace("_", "-")
        if lists is None and count == 0:
            return []
        if count == 0:
            raise Refusal(f"{self.field} is for a Box, and the space {space} has none")
        if lists is None:
            example = json.dumps([[-1, 0, 1]] * min(count, 4)).replace("]]", "], ...]" if count > 4 else "]]")
            raise Refusal(
                f"the space {space} holds a Box of real numbers, and a controller's observations and actions are discrete; "
                f"give {self.field}, with a list for each of its {count} numbers, as in {flag} '{example}'"
            )
        if not any(isinstance(item, list) for item in lists):
            return [lists] * count
        if len(lists) != count:
            raise Refusal(f"{self.field} has {len(lists)} lists, but the space {space} has {count} real numbers")
        return lists

    def names(self, what, most):
        count = math.prod(len(digit.values) for digit in self.digits)
        if not 0 < count <= most:
            raise Refusal(f"it has {count:.3g} {what}, and istate takes 1 to {most}; wrap the environment so that it has fewer")
        each = [digit.names or map(str, digit.values) for digit in self.digits]
        return [",".join(names) for names in itertools.product(*each)]

    def number(self, value):
        numbers, total = self.flatten(value), 0
        if len(numbers) != len(self.digits):
            raise ValueError(f"the environment gave {value}, which is outside its observation space")
        for digit, x in zip(self.digits, numbers):
            total = total * len(digit.values) + digit.place(x)
        return total


def make(request):
    """Makes the environment. If its name is not registered, the package that the name begins with may register it."""
    name = request["id"]
    if ":" not in name and name not in gymnasium.registry:
        package = re.split("[-/]", name)[0].lower()
        if package.isidentifier() and importlib.util.find_spec(package):
            importlib.import_module(package)
    return gymnasium.make(name, **{"disable_env_checker": True, **request.get("kwargs", {})})


class Server:
    def __init__(self, request):
        self.request = request
        try:
            first = make(request)
        except (gymnasium.error.Error, ImportError, TypeError) as error:
            raise Refusal(f"Gymnasium cannot make it: {error}") from error
        self.observations = Coding(first.observation_space, "edges", request.get("edges"), binned)
        self.actions = Coding(first.action_space, "action_values", request.get("action_values"), Digit)
        self.greeting = {
            "protocol": 1,
            "actions": self.actions.names("actions", MOST_ACTIONS),
            "observations": self.observations.names("observations", MOST_OBSERVATIONS),
            "episodic": True,
        }
        self.action_numbers = list(itertools.product(*(digit.values for digit in self.actions.digits)))
        self.copies = [first]

    def close(self):
        for env in self.copies:
            env.close()

    def reset(self, seeds):
        while len(self.copies) < len(seeds):
            self.copies.append(make(self.request))
        # Some environments draw from the global generators.
        random.seed(repr(seeds))
        numpy.random.seed(seeds)
        return {"observations": [self.observations.number(env.reset(seed=seed)[0]) for env, seed in zip(self.copies, seeds)]}

    def step(self, actions):
        answer = {"observations": [], "rewards": [], "done": [], "truncated": []}
        for env, action in zip(self.copies, actions):
            observation, reward, terminated, truncated, _ = env.step(self.actions.build(iter(self.action_numbers[action])))
            if terminated or truncated:
                observation, _ = env.reset()
            answer["observations"].append(self.observations.number(observation))
            answer["rewards"].append(float(reward))
            answer["done"].append(bool(terminated or truncated))
            answer["truncated"].append(bool(truncated and not terminated))
        return answer


def take_streams():
    """Keeps the standard input and output for the protocol. Whatever else prints, even from C, goes to the standard error."""
    requests, answers = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, answers


def main():
    global gymnasium, numpy, spaces
    requests, answers = take_streams()

    def say(answer):
        answers.write(json.dumps(answer) + "\n")
        answers.flush()

    try:
        import gymnasium
        import numpy
        from gymnasium import spaces
    except ImportError as error:
        return say({"error": f"{sys.executable} cannot import Gymnasium ({error}); install it there, or name another Python with --python"})
    try:
        server = Server(json.loads(sys.argv[1]))
    except Refusal as refusal:
        return say({"error": str(refusal)})
    say(server.greeting)
    for line in requests:
        request = json.loads(line)
        say(server.reset(request["reset"]) if "reset" in request else server.step(request["step"]))
    server.close()


main()
