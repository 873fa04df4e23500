import numpy as np
import pytest


def assert_same_fit(spread, alone):
    assert_same_but_for_weights(spread, alone)
    np.testing.assert_allclose(spread.edges["p_uv"], alone.edges["p_uv"], atol=1e-5)


def assert_same_but_for_weights(spread, alone):
    rounding = 1000 if alone.summary()["options"]["prior"] == "learned" else 1  # Single precision.
    assert spread.objective == pytest.approx(alone.objective, abs=1e-9 * rounding)
    assert spread.feature_weights == pytest.approx(alone.feature_weights)
    assert spread.nodes["id"].tolist() == alone.nodes["id"].tolist()
    np.testing.assert_allclose(spread.nodes["pi"], alone.nodes["pi"], atol=1e-8 * rounding)
    for end in ("source", "target"):
        assert spread.edges[end].tolist() == alone.edges[end].tolist()
