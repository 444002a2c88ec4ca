"""Small Gymnasium environments for the tests. Importing this registers them."""

import os
import random

import gymnasium
import numpy
from gymnasium import spaces


class Noisy(gymnasium.Env):
    """Pays for repeating the observation. It prints in every way, and draws from Python's global generator."""

    observation_space = spaces.Discrete(3, start=-1)
    action_space = spaces.Discrete(3, start=-1)

    def __init__(self, pay=1.0, fault=None):
        print("made", flush=True)
        self.pay, self.fault = pay, fault

    def show(self):
        self.shown = random.randint(-1, 1)
        return self.shown

    def reset(self, seed=None, options=None):
        os.write(1, b"from below Python\n")
        return self.show(), {}

    def step(self, action):
        print("stepping")
        if self.fault == "raise":
            raise RuntimeError("the gears have jammed")
        reward = float("nan") if self.fault == "nan" else self.pay * (action == self.shown)
        return 5 if self.fault == "range" else self.show(), numpy.float32(reward), numpy.False_, False, {}


class Nested(gymnasium.Env):
    """Pays a third for each part of the observation that the action repeats, and then ends."""

    observation_space = spaces.Tuple((spaces.MultiDiscrete([2, 3], start=[1, 0]), spaces.Dict(flags=spaces.MultiBinary(1))))
    action_space = observation_space

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.shown = (self.np_random.integers([1, 0], [3, 3]), {"flags": self.np_random.integers(2, size=1, dtype=numpy.int8)})
        return self.shown, {}

    def step(self, action):
        assert self.action_space.contains(action)
        right = (action[0] == self.shown[0]).sum() + (action[1]["flags"] == self.shown[1]["flags"]).sum()
        return self.shown, right / 3, True, False, {}


class Real(gymnasium.Env):
    """Pays for pushing against the sign of the second number, and then ends."""

    observation_space = spaces.Box(-1, 1, (2,))
    action_space = spaces.Box(-1, 1, (1,))

    def reset(self, seed=None, options=None):
        super().reset(seed=seed)
        self.shown = self.np_random.uniform(-1, 1, 2).astype(numpy.float32)
        return self.shown, {}

    def step(self, action):
        assert self.action_space.contains(action)
        return self.shown, -float(numpy.sign(self.shown[1]) * action[0]), True, False, {}


gymnasium.register("Noisy-v0", Noisy, max_episode_steps=4)
gymnasium.register("Nested-v0", Nested)
gymnasium.register("Real-v0", Real)
