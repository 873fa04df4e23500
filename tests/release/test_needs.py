"""The suite cannot pass in CI without its data."""

import pytest

from tests import datasets


@pytest.mark.parametrize(("ci", "outcome"), [("true", pytest.fail), ("", pytest.skip)])
def test_absent_data_fails_in_ci_and_skips_elsewhere(ci, outcome, tmp_path, monkeypatch):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setattr(datasets, "DATA", tmp_path)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match="RPR_DATA") as raised:
        datasets.real("wikispeedia")
    assert raised.type is outcome.Exception
