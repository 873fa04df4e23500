"""The cap, cancelling, and starting from an earlier fit."""

import signal
import threading

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from rpr_neo4j.fitting.result import solution_of
from rpr_neo4j.fitting.solver.start import Start
from tests.datasets import figure1, real
from tests.fitting.graphs import SHAPES, assert_is_a_chain, generate

EXACT = {"goal": "match", "tolerance": 1e-8}


@pytest.mark.parametrize("cap", [1, 7, 40])
def test_the_cap_warns_and_returns_a_chain_no_worse_than_the_prior(cap):
    edges, visits = generate("traps")
    with pytest.warns(rpr.ConvergenceWarning, match="max_iterations"):
        fit = rpr.fit(edges, visits, max_iterations=cap, **EXACT)
    assert (fit.converged, fit.iterations) == (False, cap)
    assert fit.objective <= rpr.fit(edges, visits, prior="uniform", floor=1).divergence + 1e-9
    assert_is_a_chain(fit)


@pytest.mark.parametrize("cap", [1, 4])
def test_the_cap_holds_for_the_default_fit_too(cap):
    edges, visits = generate("traps")
    with pytest.warns(rpr.ConvergenceWarning, match="max_iterations"):
        fit = rpr.fit(edges, visits, max_iterations=cap)
    assert (fit.converged, fit.iterations) == (False, cap)
    assert fit.objective <= rpr.fit(edges, visits, floor=1).divergence + 1e-9
    assert_is_a_chain(fit)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_default_stop_is_near_the_optimum_and_its_gap_covers_the_rest(shape):
    edges, visits = generate(shape)
    fit, best = rpr.fit(edges, visits), rpr.fit(edges, visits, tolerance=1e-8).objective
    assert fit.objective - fit.gap - 1e-7 <= best <= fit.objective + 1e-7
    assert fit.objective <= 1.055 * best + 1e-6


def test_a_refit_that_has_little_to_gain_keeps_the_scores():
    edges, nodes = real("wikispeedia")
    earlier = rpr.fit(edges, nodes["visits"])
    again = rpr.fit(edges, nodes["visits"], start=earlier)
    np.testing.assert_array_equal(solution_of(again).p, solution_of(earlier).p)


def test_ctrl_c_ends_the_fit_at_once_and_leaves_no_thread():
    reports = []

    def helpers():
        return sum(thread.name.startswith("rpr_") for thread in threading.enumerate())

    def interrupt(phase, done, total):
        reports.append((done, helpers()))
        if done == 5:
            signal.default_int_handler(signal.SIGINT, None)  # A background job ignores the signal.

    with pytest.raises(KeyboardInterrupt):
        rpr.fit(*generate("traps", nodes=150_000), threads=2, progress=interrupt, **EXACT)
    assert reports[-1] == (5, 1)
    assert helpers() == 0


@pytest.mark.parametrize("shape", SHAPES)
def test_a_refit_after_changes_reaches_the_same_optimum(shape):
    edges, visits = generate(shape)
    earlier = rpr.fit(edges, visits, **EXACT)
    kept = edges[(edges["source"] != 5) & (edges["target"] != 5)]
    edges = pd.concat([kept, pd.DataFrame({"source": [0, 99, 7], "target": [99, 1, 2]})])
    visits = pd.concat([pd.Series({99: 0.4}), visits.drop(5)[::-1]])
    warm, cold = (rpr.fit(edges, visits, start=start, **EXACT) for start in (earlier, None))
    assert warm.converged
    assert warm.objective == pytest.approx(cold.objective, abs=2e-8)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_start_from_other_visits_and_options_does_no_harm(shape):
    edges, visits = generate(shape)
    other = generate(shape, "twelve orders")[1]
    earlier = rpr.fit(edges, other, goal="match", smoothing=0.001, teleport=0.001, tolerance=1e-6)
    best = rpr.fit(edges, visits, tolerance=1e-8).objective
    assert rpr.fit(edges, visits, start=earlier, tolerance=1e-7).objective == pytest.approx(
        best, abs=2e-7
    )
    assert rpr.fit(edges, visits, start=earlier).objective == pytest.approx(best, rel=0.03)


def test_a_refit_needs_fewer_iterations():
    edges, nodes = real("us_airports")
    earlier = rpr.fit(edges, nodes["visits"])
    edges = edges.sample(frac=0.99, random_state=0)
    warm, cold = (rpr.fit(edges, nodes["visits"], start=start) for start in (earlier, None))
    assert warm.iterations < cold.iterations


def test_a_start_that_no_longer_fits_costs_no_iterations():
    edges, visits = generate("path")
    earlier = rpr.fit(edges, pd.Series(0.5 ** np.arange(len(visits))), goal="match")
    turned = edges.rename(columns={"source": "target", "target": "source"})
    warm, cold = (rpr.fit(turned, visits, start=start) for start in (earlier, None))
    assert warm.iterations == cold.iterations


def test_a_start_survives_being_stored_and_damage_is_noticed():
    start = Start.of(solution_of(rpr.fit(*figure1())))
    stored = start.to_bytes()
    for name, value in vars(Start.from_bytes(stored)).items():
        np.testing.assert_array_equal(value, getattr(start, name))
    for damaged in (b"", stored[:-1], stored.replace(b"STRT1", b"STRT2")):
        with pytest.raises(rpr.InputError, match="damaged"):
            Start.from_bytes(damaged)
