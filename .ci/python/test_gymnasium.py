"""Learns from real Gymnasium and POPGym environments."""

import json
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import gymnasium
import pandas
import popgym  # noqa: F401 (It registers its environments.)
import pytest


@pytest.fixture
def istate(tmp_path):
    """Runs istate beside the test environments, with this Python first on the PATH, and returns what it printed."""
    shutil.copy(Path(__file__).with_name("environments.py"), tmp_path)
    variables = {**os.environ, "PATH": os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]}

    def run(*arguments, exit_code=0):
        done = subprocess.run([os.environ["ISTATE"], *arguments], cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == exit_code, done.stderr
        return done.stderr if exit_code else done.stdout

    return run


def learn(istate, name, *flags, steps=10_000):
    learnt = json.loads(istate("learn", "--gymnasium", name, "--steps", str(steps), "--effort", "0.1", "--json", *flags))
    assert learnt["steps"] <= steps
    assert learnt["warnings"] == []
    return learnt


@pytest.mark.parametrize("name, steps, threshold", [("FrozenLake-v1", 150_000, 0.70), ("popgym-RepeatFirstEasy-v0", 60_000, 0.95)])
def test_the_exported_controller_earns_in_gymnasium_what_learn_reported(istate, tmp_path, name, steps, threshold):
    learnt = learn(istate, name, steps=steps)
    (tmp_path / "controller.py").write_text(istate("export", learnt["controller"], "--format", "python"))
    controller = runpy.run_path(str(tmp_path / "controller.py"))["Controller"]()

    env, totals = gymnasium.make(name), []
    for episode in range(100 if "popgym" in name else 2500):
        observation, _ = env.reset(seed=episode)
        controller.reset()
        total, done = 0, False
        while not done:
            observation, reward, terminated, truncated, _ = env.step(controller.step(observation))
            total, done = total + reward, terminated or truncated
        totals.append(total)
    totals = pandas.Series(totals)
    assert totals.mean() >= threshold
    assert learnt["value"] == pytest.approx(totals.mean(), abs=4 * (learnt["standard_error"] + totals.sem()) + 1e-9)


def test_printing_does_no_harm_and_a_time_limit_ends_an_episode(istate):
    learnt = learn(istate, "environments:Noisy-v0", "--kwarg", "pay=0.5")
    assert (learnt["value"], learnt["istates"], learnt["objective"]) == (2, 1, "total")
    trace = json.loads(istate("simulate", learnt["controller"], "--gymnasium", "environments:Noisy-v0", "--steps", "8", "--json"))["steps"]
    assert [step["done"] for step in trace] == [False, False, False, True] * 2
    assert all(step["observation"] == step["action"] for step in trace)


def test_nested_spaces_are_numbered_with_the_first_part_highest(istate, tmp_path):
    learnt = learn(istate, "environments:Nested-v0")
    controller = json.loads((tmp_path / learnt["controller"]).read_text())
    assert learnt["value"] == 1
    assert controller["observations"][:3] == controller["actions"][:3] == ["1,0,0", "1,0,1", "1,1,0"]
    assert len(controller["observations"]) == 12


def test_a_box_is_refused_with_advice_or_binned(istate, tmp_path):
    assert "--edges '[[-1, 0, 1], [-1, 0, 1]]'" in istate("learn", "--gymnasium", "environments:Real-v0", exit_code=2)
    assert "--action-values" in istate("learn", "--gymnasium", "environments:Real-v0", "--edges", "[0]", exit_code=2)
    assert "has 3 lists" in istate("learn", "--gymnasium", "environments:Real-v0", "--edges", "[[0], [0], [0]]", exit_code=2)
    learnt = learn(istate, "environments:Real-v0", "--edges", "[[], [0, 0.5]]", "--action-values", "[-1, 0, 1]")
    assert learnt["value"] == 1
    assert json.loads((tmp_path / learnt["controller"]).read_text())["observations"] == ["any,<0", "any,0..0.5", "any,>=0.5"]


@pytest.mark.parametrize(
    "flags, exit_code, message",
    [
        (["environments:Noisy-v0", "--kwarg", "fault=raise"], 1, "RuntimeError: the gears have jammed"),
        (["environments:Noisy-v0", "--kwarg", "fault=nan"], 1, "NaN, which is not a finite number"),
        (["environments:Noisy-v0", "--kwarg", "fault=range"], 1, "gave 5, which is outside its observation space"),
        (["environments:Noisy-v0", "--kwarg", "colour=red"], 2, "colour"),
        (["FrozenLak-v1"], 2, "Did you mean"),
        (["FrozenLake-v1", "--python", "/usr/bin/python3"], 2, "cannot import Gymnasium"),
    ],
)
def test_faults_are_explained(istate, flags, exit_code, message):
    assert message in istate("learn", "--gymnasium", *flags, exit_code=exit_code)


def test_keyword_arguments_are_swept_and_the_runs_verified(istate, tmp_path):
    (tmp_path / "spec.cue").write_text("""
        params: pay: *1 | number
        experiments: a: {
            problem: simulator: {gymnasium: "environments:Noisy-v0", kwargs: pay: params.pay, inputs: ["environments.py"]}
            optimizer: {total_steps: 5000, effort: 0.05}
            score: steps: 2000
            sweep: grid: "params.pay": [1, 2.5]
        }""")
    istate("run", "spec.cue")
    runs = pandas.read_parquet(tmp_path / "results/runs.parquet")
    assert runs[["pay", "eta"]].values.tolist() == [[1, 4], [2.5, 10]]
    assert "0 differences" in istate("verify")
