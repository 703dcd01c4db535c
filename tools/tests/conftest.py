"""Fixtures for the tests that need a binary ($NEARKIN) or real graphs ($NEARKIN_DATA)."""

import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def binary():
    assert os.environ.get("NEARKIN"), "$NEARKIN must name the binary, as tools/check makes it"
    return Path(os.environ["NEARKIN"]).resolve(strict=True)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("NEARKIN_DATA"):
        pytest.skip("needs NEARKIN_DATA")
    return Path(os.environ["NEARKIN_DATA"]).resolve(strict=True)


@pytest.fixture(scope="session")
def nearkin(binary):
    """Runs a command that must succeed, and returns its standard output."""

    def run(*arguments):
        command = [binary, *map(str, arguments), "--threads", "1", "--quiet"]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
