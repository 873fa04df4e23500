"""The real sets with true counts on their edges. docs/prediction.md credits them."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Self

import numpy as np
import pandas as pd

from benchmarks.harness import DATA, read_set

DOMAINS = {
    "roads": "road_anaheim road_winnipeg road_chicago_regional shanghai_nodes shanghai_turns",
    "metro": "bart_od bart_track bengaluru_od",
    "bikes": "bike_bay_area bike_jersey_city citibike",
    "taxis": "taxi_nyc_green",
    "commuting": "commute_leeds commute_kansas",
    "migration": "migration_korea",
    "flights": "air_itineraries us_airports",
    "web": "web_nasa web_fifa98 wikispeedia",
    "shops": "shop_diginetica shop_yoochoose",
    "places": "tour_melbourne checkin_nyc",
    "processes": "care_hospital",
    "messages": "email_enron",
    "text": "words_leviathan",
}
DOMAIN_OF = {name: domain for domain, names in DOMAINS.items() for name in names.split()}
NETWORKS = (*DOMAINS["roads"].split(), "bart_track", "wikispeedia")
"""These list all edges that exist. The others list only those that were used."""
MOST_ZONES = 300


@dataclass(frozen=True)
class TrafficSet:
    """Edges as positions among `nodes`, sorted by source, with their true counts."""

    name: str
    nodes: pd.DataFrame
    sources: np.ndarray
    targets: np.ndarray
    counts: np.ndarray
    listed: str

    @property
    def edges(self) -> pd.DataFrame:
        ids = self.nodes.index
        return pd.DataFrame({"source": ids[self.sources], "target": ids[self.targets]})

    @property
    def position(self) -> pd.DataFrame | None:
        axes = [name for name in ("lat", "lon", "x", "y") if name in self.nodes]
        return self.nodes[axes] if axes else None

    @property
    def has_zones(self) -> bool:
        """Whether any node could send to any other, and they are few enough to try all pairs."""
        return (
            self.listed == "used" and "entries" not in self.nodes and len(self.nodes) <= MOST_ZONES
        )

    def all_pairs(self) -> Self:
        """With every pair of nodes as an edge, and each node with itself if any count stays put."""
        n, loops = len(self.nodes), (self.sources == self.targets).any()
        sources, targets = np.divmod(np.arange(n * n), n)
        counts = np.bincount(self.sources * n + self.targets, self.counts, n * n)
        keep = loops | (sources != targets)
        ends = {"sources": sources[keep], "targets": targets[keep]}
        return replace(self, **ends, counts=counts[keep], listed="all pairs")


def folder(name: str) -> str:
    return name if (DATA / name / "edges.csv.gz").exists() else f"traffic/{name}"


def available() -> list[str]:
    return [name for name in DOMAIN_OF if (DATA / folder(name)).exists()]


@cache
def load(name: str) -> TrafficSet:
    edges, nodes = read_set(folder(name))
    if name == "citibike":  # A station's id starts with its number.
        stations = pd.read_csv(DATA / name / "stations.csv", dtype={"station_id": str})
        places = stations.drop_duplicates("station_id").set_index("station_id")
        places = places[["latitude", "longitude"]].reindex(nodes.index.str.split().str[0])
        places = places.fillna(places.median())  # 40 stations, with 1.6% of the rides, have none.
        nodes = nodes.assign(lat=places["latitude"].to_numpy(), lon=places["longitude"].to_numpy())
    for column in nodes.columns.difference(["name", "kind"]):
        nodes[column] = pd.to_numeric(nodes[column], errors="coerce").astype(float)
    sources, targets = (nodes.index.get_indexer(edges[end]) for end in ("source", "target"))
    order = np.argsort(sources, kind="stable")
    counts = edges["count"].to_numpy(float)[order]
    listed = "network" if name in NETWORKS else "used"
    return TrafficSet(name, nodes, sources[order], targets[order], counts, listed)


@cache
def history(name: str, period: str = "h") -> pd.DataFrame | None:
    """`id`, `time`, `arrivals` and `departures` by period, if the set has times."""
    text = {"dtype": {"source": str, "target": str}, "keep_default_na": False}
    if (file := DATA / folder(name) / "trips.csv.gz").exists():
        trips = pd.read_csv(file, parse_dates=["start", "end"], **text).assign(count=1)
        start, end = trips["start"].dt.floor(period), trips["end"].dt.floor(period)
    elif (file := DATA / folder(name) / "hourly.csv.gz").exists() and period == "h":
        trips = pd.read_csv(file, **text)
        start = end = pd.Timestamp(0) + pd.to_timedelta(trips["hour"], "h")
    else:
        return None
    sums = {
        column: trips["count"].groupby([trips[side].rename("id"), time.rename("time")]).sum()
        for column, side, time in (("arrivals", "target", end), ("departures", "source", start))
    }
    return pd.DataFrame(sums).fillna(0).reset_index()
