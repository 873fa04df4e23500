"""What a test needs from outside the project: a data set, a program, the history in git."""

import os

import pytest


def need(present, absence):
    """Return `present` if it is true. If not, skip the test, or fail it where CI is set."""
    if present:
        return present
    if os.environ.get("CI", "").lower() in ("", "0", "false"):
        pytest.skip(absence)
    pytest.fail(f"{absence}. CI is set, so the test may not be skipped.", pytrace=False)
