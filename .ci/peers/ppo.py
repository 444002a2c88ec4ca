"""Trains sb3-contrib's Recurrent PPO on a Gymnasium environment, and prints its score and processor time as JSON.

usage: ppo.py ID STEPS SEED
"""

import json
import sys
import time

import numpy
import popgym  # noqa: F401 (It registers its environments.)
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy

SCORING_EPISODES = 2000

name, steps, seed = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
torch.set_num_threads(1)
began = time.process_time()
# The defaults take hours for these steps on one core, so the network is smaller, the batches larger and the epochs fewer.
model = RecurrentPPO(
    "MlpLstmPolicy",
    make_vec_env(name, n_envs=32, seed=seed),
    n_steps=128,
    batch_size=1024,
    n_epochs=4,
    learning_rate=1e-3,
    ent_coef=0.01,
    policy_kwargs={"lstm_hidden_size": 64},
    seed=seed,
    device="cpu",
)
model.learn(steps)
seconds = time.process_time() - began

# Its scoring is not counted among its steps, nor in its time.
scoring = make_vec_env(name, n_envs=32, seed=seed + 1_000_000)
returns, _ = evaluate_policy(model, scoring, SCORING_EPISODES, return_episode_rewards=True)
error = numpy.std(returns, ddof=1) / len(returns) ** 0.5
print(json.dumps({"value": float(numpy.mean(returns)), "standard_error": float(error), "seconds": seconds}))
