"""The learned prior, with each kind of evidence, on traffic that was planted here."""

import numpy as np
import pandas as pd
import pytest

import rpr_neo4j as rpr
from benchmarks import traffic_peers as peers
from benchmarks.traffic_cases import cases, fitted
from benchmarks.traffic_sets import TrafficSet, load
from rpr_neo4j.fitting.prior.learned import network, over_time
from scripts.training.examples import Given, example
from scripts.training.generated import generated
from scripts.training.gradients import error_and_slopes
from tests.datasets import data_file
from tests.fitting.graphs import assert_is_a_chain

ZONES = 30


def traffic_set(sources, targets, counts, **columns):
    n = max(sources.max(), targets.max()) + 1
    sums = {"arrivals": targets, "departures": sources}
    nodes = pd.DataFrame({k: np.bincount(end, counts, n) for k, end in sums.items()} | columns)
    return TrafficSet("planted", nodes, sources, targets, counts * 1.0, "network")


def both(data):
    return dict(data.nodes[["arrivals", "departures"]].items())


def error(data, fit):
    assert_is_a_chain(fit)
    return peers.error(data, fit.edges["p_uv"].to_numpy())


@pytest.fixture(scope="module")
def city():
    """Trips between all zones, which fall with the distance."""
    random = np.random.default_rng(1)
    (x, y), sizes = random.uniform(0, 10, (2, ZONES)), random.lognormal(0, 0.7, (2, ZONES))
    sources, targets = np.divmod(np.arange(ZONES**2), ZONES)
    far = np.hypot(x[sources] - x[targets], y[sources] - y[targets])
    mean = 300 * sizes[0, sources] * sizes[1, targets] * np.exp(-far / 2)
    counts = random.poisson(mean * random.lognormal(0, 0.2, len(far)))
    return traffic_set(sources, targets, counts, x=x, y=y)


@pytest.fixture(scope="module")
def site():
    """Links that readers choose by their `size`, and by how alike the two pages' topics are."""
    random, n = np.random.default_rng(2), 400
    sources = np.repeat(np.arange(n), 8)
    targets = (sources + 1 + (random.random((n, n - 1)).argsort(axis=1)[:, :8]).ravel()) % n
    topics = random.normal(size=(n, 6))
    topics /= np.linalg.norm(topics, axis=1, keepdims=True)
    size, noise = random.normal(size=(2, len(sources)))
    p = np.exp(0.8 * size + 1.5 * (topics[sources] * topics[targets]).sum(axis=1))
    edges = pd.DataFrame({"source": sources, "target": targets, "size": size, "noise": noise})
    p /= np.bincount(sources, p)[sources]
    pi = rpr.pagerank(edges.assign(p=p), teleport=0.01, weight="p").sort_index().to_numpy()
    data = traffic_set(sources, targets, random.poisson(1e6 * pi[sources] * p))
    return data, edges, data.nodes["arrivals"], pd.DataFrame(topics)


def test_arrivals_departures_and_the_mean_trip_are_met(city):
    mean = np.average(peers.lengths(city), weights=city.counts)
    fit = rpr.fit(
        rpr.all_pairs(range(ZONES)), **both(city), position=city.position, mean_distance=mean
    )
    flow = fit.edges["p_uv"] * city.nodes["departures"].to_numpy()[city.sources]
    np.testing.assert_allclose(np.bincount(city.targets, flow), city.nodes["arrivals"], rtol=0.005)
    assert np.average(peers.lengths(city), weights=flow) == pytest.approx(mean, rel=0.005)
    assert list(fit.evidence) == [
        "arrivals",
        "departures",
        "position",
        "mean_distance",
        "structure",
    ]
    assert sum(fit.evidence.values()) == pytest.approx(1)


def test_each_kind_of_evidence_on_places_lowers_the_error(city):
    given, mean = both(city), np.average(peers.lengths(city), weights=city.counts)
    errors = [error(city, rpr.fit(city.edges, **given))]
    for more in ({"position": city.position}, {"mean_distance": mean}):
        given |= more
        errors.append(error(city, rpr.fit(city.edges, **given)))
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < errors[0] / 8


def test_a_mean_trip_in_the_wrong_unit_is_left_out(city):
    given = both(city) | {"position": city.position}
    with pytest.warns(rpr.InputWarning, match="mean_distance=3000 is not used.*in km"):
        fit = rpr.fit(city.edges, **given, mean_distance=3000)
    assert fit.edges.equals(rpr.fit(city.edges, **given).edges)


def test_a_stray_position_spoils_nothing(city):
    position = city.position.copy()
    position.loc[3] = -9999
    with pytest.warns(rpr.InputWarning, match=r"far from all others on 1 node \(3\)"):
        fit = rpr.fit(city.edges, **both(city), position=position)
    assert error(city, fit) < 0.7 * error(city, rpr.fit(city.edges, **both(city)))


def test_counts_that_disagree_get_a_warning(city):
    counts, history = both(city), city.nodes.assign(time=0).rename_axis("id").reset_index()
    reversed_ = counts["arrivals"].set_axis(city.nodes.index[::-1])
    for given, message in (
        (counts | {"arrivals": counts["arrivals"] * 10}, "scaled to the departures"),
        ({"history": history, "arrivals": reversed_}, "on different nodes"),
        ({"history": history[2:]}, r"no counts at all for 2 nodes \(0, 1\)"),
    ):
        with pytest.warns(rpr.InputWarning, match=message):
            rpr.fit(city.edges, **given)


def test_zones_and_a_logs_coordinates_come_from_files(tmp_path):
    (zones := tmp_path / "zones.csv").write_text("zone,came\nb,5\na,7\n")
    edges, nodes = rpr.read(zones, format="zones", id="zone")
    assert edges.to_numpy().tolist() == [["b", "b"], ["b", "a"], ["a", "b"], ["a", "a"]]
    assert nodes["came"].to_dict() == {"b": 5, "a": 7}
    (log := tmp_path / "log.csv").write_text(
        "from,to,start_lat,start_lng,end_lat,end_lng\na,b,40.5,-74.5,41.5,-73.5\nb,a,41.5,-73.5,,\n"
    )
    nodes = rpr.read(log, format="trips")[1]
    assert nodes[["lat", "lon"]].to_numpy().tolist() == [[40.5, -74.5], [41.5, -73.5]]


def test_units_and_threads_do_not_matter(city):
    mean = np.average(peers.lengths(city), weights=city.counts)
    first = fitted(city, **both(city), position=city.position, mean_distance=mean, threads=1)
    scaled = {name: counts / 7 for name, counts in both(city).items()}
    second = fitted(city, **scaled, position=city.position * 1000, mean_distance=mean * 1000)
    np.testing.assert_allclose(second, first, atol=1e-3)


def test_counts_over_time_reveal_the_pairs(monkeypatch):
    random, n, trips = np.random.default_rng(3), 12, 20_000
    liking = random.lognormal(0, 1.5, n * n)
    pair, start = (
        random.choice(n * n, trips, p=liking / liking.sum()),
        random.uniform(0, 1500, trips),
    )
    data = traffic_set(*np.divmod(np.arange(n * n), n), np.bincount(pair, minlength=n * n))
    events = [
        pd.DataFrame({"id": pair // n, "time": start // 1, "arrivals": 0, "departures": 1}),
        pd.DataFrame({"id": pair % n, "time": (start + 0.2) // 1, "arrivals": 1, "departures": 0}),
    ]
    history = pd.concat(events).groupby(["id", "time"], as_index=False).sum()
    fit, totals = rpr.fit(data.edges, history=history), rpr.fit(data.edges, **both(data))
    assert error(data, fit) < error(data, totals) / 3
    assert max(fit.evidence, key=fit.evidence.get) == "history"

    partly = rpr.fit(data.edges, **both(data), history=history[history["id"] > 1])
    assert error(data, partly) < 0.7 * error(data, totals)

    hours = random.permutation(1501)
    arrivals = history.assign(time=hours[history["time"].astype(int)], departures=0)
    unrelated = pd.concat([arrivals, history.assign(arrivals=0)]).groupby(["id", "time"]).sum()
    assert error(data, rpr.fit(data.edges, history=unrelated)) < 1.1 * error(data, totals)

    monkeypatch.setattr(over_time, "MOST_WORK", 1000)
    with pytest.raises(rpr.InputError, match="sum it into longer periods"):
        rpr.fit(data.edges, history=history)


def test_visits_identify_features_and_embeddings(site):
    data, edges, visits, topics = site
    fit = rpr.fit(edges, visits, features=["size", "noise"], embedding=topics)
    expected = {"size": 0.8, "noise": 0, "similarity": 1.5}
    assert fit.feature_weights == pytest.approx(expected, abs=0.12)
    assert error(data, fit) < error(data, rpr.fit(edges, visits)) / 10


def test_evidence_that_says_nothing_changes_nothing(site):
    _, edges, visits, topics = site
    shuffled = topics.sample(frac=1, random_state=0).reset_index(drop=True)
    fit = rpr.fit(edges, visits, features=["noise"], embedding=shuffled)
    assert fit.edges.equals(rpr.fit(edges, visits).edges)
    assert (fit.evidence["features"], fit.evidence["embedding"]) == (0, 0)


def test_a_distance_gets_no_weight_from_the_likeness_of_neighbours():
    data_file("traffic/bart_od")
    data = load("bart_od")
    edges = data.edges.assign(far=np.log(peers.lengths(data) + 1))
    assert rpr.fit(edges, data.nodes["visits"], features=["far"]).feature_weights == {"far": 0}


def test_unknown_counts_are_estimated_from_the_graph(site):
    _, edges, visits, _ = site
    guess = rpr.fit(edges, visits[::2], missing="estimate").nodes.set_index("id")["visits"]
    assert guess[visits.index[::2]].tolist() == visits[::2].tolist()
    hidden = visits[1::2]
    assert (guess[hidden.index] - hidden).std() < 0.85 * hidden.std()


@pytest.mark.filterwarnings("ignore::rpr_neo4j.InputWarning", "error::rpr_neo4j.ConvergenceWarning")
@pytest.mark.parametrize("seed", range(40))
def test_any_evidence_on_any_small_graph_gives_a_chain(seed):
    random = np.random.default_rng(seed)
    n, periods = random.integers(1, 12), random.integers(1, 30)
    edges = pd.DataFrame(
        random.integers(n, size=(random.integers(1, 40), 2)), None, ["source", "target"]
    )
    edges["x"] = random.normal(size=len(edges)) * random.integers(2)

    def counts(size=n):
        values = random.poisson(random.choice([0.5, 5, 1e6]), size) * random.choice(
            [1, 1e-7, np.pi]
        )
        values[1:][random.random(size - 1) < random.choice([0, 0.5])] = np.nan
        return pd.Series(values + (np.arange(size) == 0))

    cells = {"id": np.tile(np.roll(range(n), -edges["source"][0]), periods)}
    cells |= {"time": np.repeat(range(periods), n)}
    kinds = [["visits"], ["arrivals", "departures"]][random.integers(2)]
    choices = [
        {"arrivals": counts()},
        {"arrivals": counts(), "departures": counts()},
        {"position": pd.DataFrame(random.integers(3, size=(n, 2)), columns=["x", "y"])},
        {"embedding": pd.DataFrame(random.integers(2, size=(n, 3)))},
        {"history": pd.DataFrame(cells | {kind: counts(n * periods) for kind in kinds})},
        {"features": ["x"]},
    ]
    given = {k: v for choice in choices if random.random() < 0.5 for k, v in choice.items()}
    if "position" in given and random.random() < 0.5:
        given["mean_distance"] = random.choice([1e-6, 1, 1e4])
    fit = rpr.fit(edges, counts(), missing="estimate", **given)
    assert_is_a_chain(fit)
    assert sum(fit.evidence.values()) == pytest.approx(1)


@pytest.mark.parametrize("name", ["shanghai_turns", "taxi_nyc_green", "web_nasa"])
def test_the_shipped_networks_beat_the_peers_on_sets_that_they_have_seen(name):
    """This guards the way from the weights to the fit. The benchmark scores unseen sets."""
    data_file(f"traffic/{name}")
    data = load(name)
    for case in cases(data):
        if "counts" not in case.evidence or case.evidence == "hourly counts":
            others = [guess() for peer, guess in case.peers.items() if "Berend" not in peer]
            best = min(peers.error(data, each) for each in others)
            assert peers.error(data, fitted(data, **case.given)) < 0.9 * best, case.evidence


def test_training_follows_the_slope_of_the_error():
    random = np.random.default_rng(5)
    one = example(generated(random), Given(), random)
    weights = network.shipped_networks()[0]
    _, slopes = error_and_slopes(weights, one, one.inputs.graph, 200)
    for name, slope in slopes.items():
        step = 0.003 * slope / np.linalg.norm(slope)
        up, down = (
            error_and_slopes(weights | {name: weights[name] + move}, one, one.inputs.graph, 200)[0]
            for move in (step, -step)
        )
        assert (up - down) / 2 == pytest.approx((step * slope).sum(), rel=0.1), name


def test_a_few_fractions_among_whole_counts_hardly_move_the_weights():
    data_file("us_airports/edges.csv.gz")
    real = load("us_airports")
    visits = real.nodes["visits"]
    nudged = visits + 0.123456789 * (np.arange(len(visits)) % 100 == 0)
    whole, mixed = (rpr.fit(real.edges, counts).edges["p_uv"] for counts in (visits, nudged))
    assert (whole - mixed).abs().sum() / len(visits) < 0.002
