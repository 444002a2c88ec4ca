"""Runs the binary that $ISTATE names, to make the results that the tests read."""

import os
import subprocess
from pathlib import Path

import pytest


def istate(folder, *arguments, exit_code=0):
    done = subprocess.run([os.environ["ISTATE"], *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == exit_code, done.stderr


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    """The results of sweep.cue, in which one experiment is meant to fail."""
    folder = tmp_path_factory.mktemp("sweep")
    istate(folder, "run", Path(__file__).with_name("sweep.cue"), exit_code=1)
    return folder / "results"


@pytest.fixture(scope="session")
def paper(tmp_path_factory):
    """The results of the paper's quick spec, which has every estimator."""
    folder = tmp_path_factory.mktemp("paper")
    istate(folder, "paper", "--quick")
    return folder / "results"


@pytest.fixture
def starter(tmp_path):
    """A folder in which the starter spec has been run."""
    istate(tmp_path, "init")
    istate(tmp_path, "run", "experiment.cue")
    return tmp_path
