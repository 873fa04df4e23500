import numpy as np
import pytest


def assert_same_fit(spread, alone):
    assert_same_but_for_weights(spread, alone)
    np.testing.assert_allclose(spread.edges["p_uv"], alone.edges["p_uv"], atol=1e-6)


def assert_same_but_for_weights(spread, alone):
    assert spread.objective == pytest.approx(alone.objective, abs=1e-9)
    assert spread.feature_weights == alone.feature_weights
    assert spread.nodes["id"].tolist() == alone.nodes["id"].tolist()
    np.testing.assert_allclose(spread.nodes["pi"], alone.nodes["pi"], atol=1e-8)
    for end in ("source", "target"):
        assert spread.edges[end].tolist() == alone.edges[end].tolist()
