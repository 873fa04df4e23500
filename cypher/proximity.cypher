// Written by scripts/cypher_templates.py. Make changes in cypher/source/.
// The nodes where a walker spends most time, if it keeps returning to the seeds.
// :param {seeds: ['Chess'], config: {k: 10}}
// config: k, restart, weights, exclude, label, includeSeeds
WITH 1 - coalesce($config.restart, 0.15) AS stay
CALL (stay) {
  UNWIND range(0, size($seeds) - 1) AS i
  MATCH (start:`Page`) WHERE start.`id` = $seeds[i] AND start.`pi` IS NOT NULL
  WITH start, toFloat(coalesce($config.weights[i], 1)) AS weight ORDER BY weight DESC
  WITH collect([start, weight]) AS seeds, sum(weight) AS total
  WITH [s IN seeds | [s[0], s[1] / total, s[1] / total, 0.0, 0.0]] AS rows
  // A row is [node, mass seen, mass due to move on, arrivals in the last round, in the one before].
  // In each round the 200 nodes with most due pass it on. Cypher has no loop that can sum, so
  // the round is written out 16 times.

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  UNWIND range(0, size(rows) - 1) AS i WITH rows[i] AS x, rows[i][0] AS u, CASE WHEN i < 200 THEN rows[i][2] ELSE 0.0 END AS out
  UNWIND CASE WHEN out = 0 THEN [[u, 0.0, x[1], x[2], x[3]]] ELSE [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, out * r.`p_uv`]] + [[u, 0.0, x[1], 0.0, x[3]]] END AS y
  WITH y[0] AS v, sum(stay * y[1]) AS last, sum(y[2]) AS seen, sum(y[3]) AS due, sum(y[4]) AS prior ORDER BY due + last DESC
  WITH collect([v, seen + last, due + last, last, prior]) AS rows

  // What is still due is taken to fade as the mass has so far, and to spread as it did lately.
  WITH rows, reduce(s = 0.0, x IN rows | s + x[1]) AS seen, reduce(s = 0.0, x IN rows | s + x[2]) AS due,
       reduce(s = 1e-300, x IN rows | s + x[3] + x[4]) AS lately
  WITH rows, seen, lately, CASE WHEN due > 0 THEN due * (seen - 1) / (1 - due) ELSE 0.0 END AS rest
  UNWIND rows AS x
  RETURN x[0] AS start, sum((x[1] + rest * ((x[3] + x[4]) / lately)) / (seen + rest)) AS score
}
WITH start AS v, score WHERE score > 0 AND ($config.includeSeeds OR NOT start.`id` IN $seeds)
  AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v)) AND true /* where */
RETURN v.`id` AS id, score
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
