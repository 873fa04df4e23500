"""Logs with a row for each event or trip: their edges, their nodes and their counts over time."""

import json
import pickle

import pandas as pd
import pytest

import rpr_neo4j as rpr
from tests.datasets import data_file
from tests.files.frames import command, rows, workbook

# Two cases, with their rows mixed up: a b a, and a c. Minutes after 10 o'clock on 13 May 2024.
EVENTS = [("1", 4, "a"), ("2", 3, "c"), ("1", 0, "a"), ("2", 1, "a"), ("1", 2, "b")]
EDGES = [("a", "b", 1), ("a", "c", 1), ("b", "a", 1)]
TEN = pd.Timestamp("2024-05-13 10:00")


def log(header, row, time=lambda moment: moment):
    lines = (row.format(c=c, t=time(TEN + pd.Timedelta(minutes=m)), m=m, e=e) for c, m, e in EVENTS)
    return "\n".join([header, *lines, ""])


def xes(case):
    events = (
        f'<event><string key="concept:name" value="{e}"/><date key="time:timestamp" '
        f'value="2024-05-13T10:0{m}:00.000+02:00"/></event>'
        for c, m, e in EVENTS
        if c == case
    )
    return f'<trace><string key="concept:name" value="{case}"/>{"".join(events)}</trace>'


TYPED = [(int(c), TEN + pd.Timedelta(minutes=m), e) for c, m, e in EVENTS]
LOGS = {
    "analytics": log("session_id,timestamp,page", "{c},{t},{e}"),
    "a column called path": log("Session;Time;Path", "{c};{t};{e}"),
    "GA4": log(
        "event_date,event_timestamp,event_name,user_pseudo_id,ga_session_id,page_location",
        "20240513,{t},page_view,{c}.5,1715594400,{e}",
        lambda moment: moment.value // 1000,
    ),
    "Matomo's actions": log("idvisit,idvisitor,server_time,url", "{c},f3,{t},{e}"),
    "pm4py": log(
        ",org:resource,concept:name,time:timestamp,case:concept:name", "{m},x,{e},{t}Z,{c}"
    ),
    "Disco": log(
        "Case ID,Activity,Start Timestamp,Complete Timestamp",
        "{c},{e},{t},2024/05/14 00:00:00.000",
        lambda moment: f"{moment:%Y/%m/%d %H:%M:%S}.000",
    ),
    "start and end": log("case,activity,start,end", "{c},{e},{t},2024-05-14 00:00"),
    "a date and a time": log("visitor,date,time,page", "{c},13.05.2024,10:0{m},{e}"),
    "steps": log("journey_id,step,screen", "{c},{t},{e}", lambda moment: moment.minute * 5),
    "GTFS": log(
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type",
        "{c},{t},{t},{e},{m},0,0",
        lambda moment: "" if moment.minute == 2 else f"{22 + moment.minute}:00:00",
    ),
    "XES": f'<?xml version="1.0"?>\n<log xes.version="1.0">{xes("1")}\n{xes("2")}</log>',
    "Parquet": pd.DataFrame(TYPED, columns=["case", "time", "activity"]).to_parquet(),
    "xlsx": workbook(Log=[["Case", "When", "Activity"], *TYPED]),
    "JSON Lines": "".join(
        json.dumps({"sessionId": c, "ts": t.value // 10**6, "url": e}) + "\n" for c, t, e in TYPED
    ),
    "Matomo's visits": "idVisit,url (actionDetails 0),url (actionDetails 1),url (actionDetails 2)\n"
    "1,a,b,a\n2,a,c,\n",
}


@pytest.mark.parametrize("form", LOGS)
def test_every_log_gives_the_same_graph(read, form):
    for format in (None, "sessions"):
        edges, nodes = read(LOGS[form], format=format)
        assert sorted(rows(edges)) == EDGES
        assert rows(nodes.sort_index()) == [(3, 2, 1), (1, 0, 0), (1, 0, 1)]
        assert list(nodes) == ["visits", "entries", "exits"]


@pytest.mark.parametrize(
    "write",
    [
        *(
            lambda moment, form=form: moment.strftime(form)
            for form in (
                "%Y-%m-%dT%H:%M:%S.%fZ",
                "%Y-%m-%d %H:%M:%S UTC",
                "%d/%m/%Y %H:%M",
                "%m/%d/%y %I:%M:%S %p",
                "%d.%m.%Y %H:%M:%S,5",
                "%Y%m%d%H%M",
                "%b %d, %Y %I:%M %p",
                "[%d/%b/%Y:%H:%M:%S +0000]",
            )
        ),
        lambda moment: f"{moment + pd.Timedelta(hours=moment.minute)}+0{moment.minute}:00",
        lambda moment: moment.timestamp(),
        lambda moment: moment.value,
        lambda moment: moment.timestamp() / 86_400 + 25_569,
    ],
)
def test_times_as_programs_write_them(read, write):
    history = read(log("case;time;page", "{c};{t};{e}", write), period="2min").history
    minutes = history.assign(time=(history["time"] - TEN).dt.total_seconds() / 60)
    assert list(history) == ["id", "time", "visits", "arrivals", "departures"]
    assert sorted(rows(minutes)) == [
        ("a", 0, 2, 0, 0),
        ("a", 2, 0, 0, 2),
        ("a", 4, 1, 1, 0),
        ("b", 2, 1, 1, 0),
        ("b", 4, 0, 0, 1),
        ("c", 2, 1, 1, 0),
    ]


def test_a_gap_ends_a_visit(read):
    content = "visitor,time,page\n1,9:00,a\n1,9:30,b\n1,10:01,a\n1,10:02,c\n"
    edges, nodes = read(content, gap="30min")
    assert rows(edges) == [("a", "b", 1), ("a", "c", 1)]
    assert rows(nodes) == [(2, 2, 0), (1, 0, 1), (1, 0, 1)]
    assert rows(read("case,step,page\n1,1,a\n1,2,b\n1,9,c\n", gap=5).edges) == [("a", "b", 1)]


def test_events_at_one_time(read, saved):
    tied = "case,time,page,seq\n1,2024-05-01 10:00,b,2\n1,2024-05-01 10:00,a,1\n"
    assert rows(read(tied).edges) == [("a", "b", 1)]
    newest_first = "case,time,page\n1,10:05,c\n1,10:00,b\n1,10:00,a\n"
    assert rows(read(newest_first).edges) == [("a", "b", 1), ("b", "c", 1)]
    with pytest.warns(rpr.InputWarning, match="line 3: 1 event at the same time"):
        assert rows(rpr.read(saved(tied.replace("seq", "x"))).edges) == [("b", "a", 1)]


@pytest.mark.parametrize(
    ("column", "main", "side"),
    [("event_name", "page_view", "scroll"), ("lifecycle:transition", "complete", "start")],
)
def test_a_stop_counts_once(saved, column, main, side):
    content = f"case,time,page,{column}\n1,1,a,{main}\n1,2,b,{side}\n1,3,b,{main}\n"
    with pytest.warns(rpr.InputWarning, match=f"line 3: left out 1 row whose '{column}'"):
        assert rows(rpr.read(saved(content)).edges) == [("a", "b", 1)]


def test_paths_beside_a_time_are_still_sessions(read):
    for path in ("a;b", "a b"):
        content = f"user,timestamp,path\n1,2024-05-01,{path}\n1,2024-05-02,{path}\n"
        assert rows(read(content, format="sessions").edges) == [("a", "b", 2)]


@pytest.mark.parametrize(
    "content",
    [
        "started_at,ended_at,start_station_id,end_station_id\n{s},{e},1,2\n",
        "tpep_pickup_datetime,tpep_dropoff_datetime,PULocationID,DOLocationID\n{s},{e},1,2\n",
        "start,end,from_station,to_station\n{s},{e},1,2\n",
        "Date,Departure time,Arrival time,Origin,Destination\n13/05/2024,23:50,00:10,1,2\n",
    ],
)
def test_a_trip_departs_at_its_start_and_arrives_at_its_end(read, content):
    found = read(content.format(s="2024-05-13 23:50:00", e="2024-05-14 00:10:00"), format="trips")
    assert rows(found.edges) == [("1", "2", 1)]
    assert rows(pickle.loads(pickle.dumps(found)).history) == [
        ("1", pd.Timestamp("2024-05-13 23:00"), 0, 1),
        ("2", pd.Timestamp("2024-05-14 00:00"), 1, 0),
    ]


def test_times_are_in_nobodys_way_who_needs_none(read):
    found = read("from,to,date\na,b,01/02/2024\nb,a,02/01/2024\n", format="trips")
    assert len(found) == len(found.edges) == 2
    with pytest.raises(rpr.InputError, match="day or the month first"):
        found.history  # noqa: B018
    assert read("from,to\na,b\n", format="trips").history is None


@pytest.mark.parametrize("name", ["flow", "num_trips", "weight", "PASSENGERS"])
def test_a_summed_log_has_its_counts(read, saved, name):
    content = f"origin,destination,km,{name}\na,b,2.5,120\nb,a,2.5,30\n"
    with pytest.warns(rpr.InputWarning, match="was read as how often"):
        assert rpr.read(saved(content), format="trips").edges["count"].tolist() == [120, 30]
    assert read(content, count=name).nodes["entries"].tolist() == [120, 30]


def test_rows_that_only_resemble_a_header_or_counts(read):
    assert len(read("home,time\ntime,page\nuser,item\n").edges) == 3
    assert rows(read("a b 1715594400\n", format="trips").edges) == [("a", "b", 1)]


def test_real_trips_are_counted_as_in_pandas():
    path = data_file("traffic/taxi_nyc_green/trips.csv.gz")
    trips = pd.read_csv(path, dtype={"source": str, "target": str}, parse_dates=["start", "end"])
    history = rpr.read(path, period="day").history.set_index(["id", "time"])
    for kind, node, time in (("departures", "source", "start"), ("arrivals", "target", "end")):
        expected = trips.groupby([node, trips[time].dt.floor("D")]).size()
        assert history[kind][history[kind] > 0].to_dict() == expected.to_dict()


def test_counts_over_time_reach_a_fit(saved):
    path, links = saved(LOGS["analytics"]), saved("from,to\na,b\na,c\nb,a\n", "links.csv")
    found = rpr.read(path, period="2min")
    expected = rpr.fit(found.edges, history=found.history).summary()
    assert expected != rpr.fit(found.edges, found.nodes["visits"]).summary()
    found.history.to_csv(counts := path.with_name("counts.csv"), index=False)
    for flags in (
        [path, "--period", "2min"],
        [path, "--period", "2min", "--history", path],
        [links, "--period", "2min", "--history", path],
        [links, "--history", counts],
    ):
        fit = json.loads(command("fit", "--json", "--edges", *flags).stdout)
        assert fit["options"]["history"] == expected["options"]["history"]
        assert fit["divergence"] == pytest.approx(expected["divergence"], rel=1e-3, abs=1e-6)
    assert "without times" in command("fit", "--edges", links, "--period", "day", code=1).stderr
