"""Fixtures for the tests that need a binary ($NEARKIN) or real graphs ($NEARKIN_DATA)."""

import os
import subprocess
from pathlib import Path

import pytest


def path_from(variable):
    if not os.environ.get(variable):
        pytest.skip(f"needs {variable}")
    return Path(os.environ[variable]).resolve(strict=True)


@pytest.fixture(scope="session")
def binary():
    return path_from("NEARKIN")


@pytest.fixture(scope="session")
def data():
    return path_from("NEARKIN_DATA")


@pytest.fixture(scope="session")
def nearkin(binary):
    """Runs a command that must succeed, and returns its standard output."""

    def run(*arguments):
        command = [binary, *map(str, arguments), "--threads", "1", "--quiet"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
