"""Small graphs of our own making, modelled as Neo4j's tutorials model theirs."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd

CASTS = {
    "Harbour Lights": (1998, "Ines", ["Ada", "Ben", "Cleo"]),
    "Harbour Nights": (2001, "Ines", ["Ada", "Ben", "Dev"]),
    "Cleo": (2004, "Jon", ["Cleo", "Eva"]),
    "The Long Field": (2010, "Jon", ["Eva", "Finn", "Dev"]),
    "Winter Mail": (2015, "Ada", ["Finn", "Gus"]),
}
PRODUCTS = ["Tea", "Scones", "Jam", "Rice", "Nori", "Miso"]
STATIONS = ["Abbey", "Bridge", "Canal", "Docks", "Elm Park"]


def put_films(db):
    """A film and a person are both called Cleo."""
    db.run(
        "UNWIND $films AS f CREATE (m:Movie {title: f[0], released: f[1]}) "
        "MERGE (d:Person {name: f[2]}) CREATE (d)-[:DIRECTED]->(m) "
        "FOREACH (name IN f[3] | MERGE (p:Person {name: name}) "
        "CREATE (p)-[:ACTED_IN {roles: ['a part']}]->(m))",
        films=[[title, *rest] for title, rest in CASTS.items()],
    )


def put_orders(db):
    """Returns the orders' lines. Even customers buy the first three products, and a little rice."""
    rng = np.random.default_rng(0)
    lines = pd.DataFrame(
        [
            (f"C{order % 6}", order, int(product), int(rng.integers(1, 9)))
            for order in range(30)
            for product in {*(3 * (order % 2) + rng.choice(3, 2)), *[3] * (order == 0)}
        ],
        columns=["customer", "order", "product", "quantity"],
    )
    db.run(
        "UNWIND range(0, size($names) - 1) AS i CREATE (:Product {productID: i, "
        "productName: $names[i], unitsSold: 10 + i, discontinued: i = 2, "
        "tags: ['food', $names[i]]})",
        names=PRODUCTS,
    )
    db.run(
        "UNWIND $lines AS l MATCH (p:Product {productID: l.product}) "
        "MERGE (c:Customer {customerID: l.customer, companyName: 'Shop ' + l.customer}) "
        "MERGE (o:Order {orderID: l.order, "
        "orderDate: date('2024-01-01') + duration({days: l.order})}) "
        "MERGE (c)-[:PURCHASED]->(o) CREATE (o)-[:ORDERS {quantity: l.quantity}]->(p)",
        lines=lines.to_dict("records"),
    )
    return lines


def put_trips(db, count=400):
    """Returns the trips, one an hour from the start of March."""
    rng, first = np.random.default_rng(0), datetime(2024, 3, 1, tzinfo=UTC)
    ends = rng.choice(STATIONS, (2, count), p=[0.4, 0.3, 0.15, 0.1, 0.05]).tolist()
    starts = [first + timedelta(hours=hour) for hour in range(count)]
    db.run(
        "UNWIND range(0, size($starts) - 1) AS i "
        "MERGE (a:Station {name: $ends[0][i]}) MERGE (b:Station {name: $ends[1][i]}) "
        "CREATE (a)<-[:FROM]-(:Trip {start: $starts[i], minutes: 5 + i % 20})-[:TO]->(b)",
        ends=ends,
        starts=starts,
    )
    minutes = 5 + np.arange(count) % 20
    return pd.DataFrame({"source": ends[0], "target": ends[1], "start": starts, "minutes": minutes})
