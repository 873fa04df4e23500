// From a model of interactions: the best items that a user has not had, one hop from those they have.
// The seeds are one user, or items from the oldest on. Popular items fill a short list.
// :param {seeds: ['alice'], config: {k: 10}}
// config: k, seedsAre, weights, exclude, label
MATCH (model:RprModel {name: 'default'})
WITH model, model.recency AS recency, model.valuePower AS power, model.typicalValue AS typical, COLLECT {
  MATCH (u:`User`) WHERE u.`userId` IN $seeds AND coalesce($config.seedsAre = 'users', size($seeds) = 1)
  RETURN u
} AS users
CALL (users, recency, power, typical) {
  CALL (users) {
    UNWIND users AS u MATCH (u)-[r:`RATED`]->(had:`Movie`)
    RETURN had, min(r.`time`) AS time, max(r.`rating`) AS value, 1.0 AS say
    UNION ALL
    UNWIND CASE WHEN users = [] AND coalesce($config.seedsAre, '') <> 'users' THEN range(0, size($seeds) - 1) ELSE [] END AS i
    MATCH (had:`Movie`) WHERE had.`id` = $seeds[i]
    RETURN had, CASE WHEN $config.weights IS NULL THEN i END AS time, null AS value, coalesce($config.weights[i], 1.0) AS say
  }
  // An item counts more for a high value, and less for each item that came after it.
  WITH had, time, say * CASE WHEN value < 0 THEN 0.0 WHEN value > 3 * typical THEN 2 ^ power
    ELSE coalesce(((1 + value / typical) / 2) ^ power, 1.0) END AS say
  ORDER BY time IS NULL, time DESC
  WITH collect([had, say, time]) AS history UNWIND range(0, size(history) - 1) AS i
  WITH history[i][2] AS time, min(i) AS later, collect(history[i]) AS moment UNWIND moment AS x
  RETURN collect(x[0]) AS had, collect(x[1] / (1 + recency * later)) AS says
}
CALL (had, says) {
  UNWIND range(0, size(had) - 1) AS i WITH i, had[i] AS seed, says[i] AS say WHERE say > 0
  MATCH (seed)-[r:`LEADS_TO`]->(n)
  WITH n, i, say * r.weight AS part
  WITH n, sum(part) AS score, max([part, i]) AS most ORDER BY score DESC
  WITH n, score, most WHERE score > 0 AND NOT n IN had AND n:`Movie` AND true /* the filter on n */
    AND ($config.exclude IS NULL OR NOT n.`id` IN $config.exclude) AND ($config.label IS NULL OR $config.label IN labels(n))
  WITH n, score, most LIMIT toInteger(coalesce($config.k, 10))
  RETURN collect([n, score, had[most[1]]]) AS best
}
CALL (model, had, best) {
  UNWIND CASE WHEN size(best) < coalesce($config.k, 10) THEN model.popular ELSE [] END AS name
  CALL (name) { MATCH (n:`Movie`) WHERE n.`id` = name RETURN n }
  WITH n WHERE NOT n IN had AND none(x IN best WHERE x[0] = n) AND true /* the filter on n */
    AND ($config.exclude IS NULL OR NOT n.`id` IN $config.exclude) AND ($config.label IS NULL OR $config.label IN labels(n))
  WITH n LIMIT toInteger(coalesce($config.k, 10))
  RETURN collect([n, 0.0, null]) AS popular
}
UNWIND (best + popular)[..toInteger(coalesce($config.k, 10))] AS x
WITH x[0] AS node, x[1] AS score, x[2] AS seed
RETURN node.`id` AS id, score, seed.`id` AS seed
