// Pixie's sampled walk, for an undirected model of users and items: from an item to one of its users
// and on to one of theirs. A score is the squared sum, over the seeds, of the roots of their visits.
// :param {seeds: ['Alien'], config: {k: 10, steps: 10000}}
// config: k, restart, steps, weights, exclude, label, includeSeeds, excludeNeighbors
WITH coalesce($config.restart, 0.15) AS restart,
     coalesce(reduce(s = 0.0, weight IN $config.weights | s + weight), size($seeds)) AS total
UNWIND range(0, size($seeds) - 1) AS i
MATCH (start:`Page`) WHERE start.`id` = $seeds[i] AND start.`pi` IS NOT NULL
WITH start, restart, 1.0 * coalesce($config.steps, 10000) * coalesce($config.weights[i], 1) / total AS steps
UNWIND range(1, toInteger(ceil(steps * restart))) AS walk
WITH start, reduce(
  path = [start], hop IN range(1, 2 * (1 + toInteger(log(1 - rand()) / log(1 - restart)))) |
  path + COLLECT {
    UNWIND path[hop - 1..hop] AS u
    WITH COLLECT { MATCH (u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 RETURN [v, r.`p_uv`] } AS moves
    WITH reduce(pick = [null, rand()], move IN moves |
      CASE WHEN pick[1] < 0 THEN pick ELSE [move[0], pick[1] - move[1]] END)[0] AS next
    WHERE next IS NOT NULL
    RETURN next
  }) AS path
UNWIND [hop IN range(2, size(path) - 1, 2) | path[hop]] AS v
WITH v, start, count(*) AS visits ORDER BY visits DESC
WITH v, sum(sqrt(visits)) ^ 2 AS score, collect(start)[0] AS seed
WITH collect([v, score, seed]) AS found
WITH COLLECT { UNWIND $seeds AS name MATCH (start:`Page`) WHERE start.`id` = name RETURN start } AS seeds, found
WITH found, CASE WHEN $config.includeSeeds THEN [] ELSE seeds END + COLLECT {
  UNWIND CASE WHEN $config.excludeNeighbors THEN seeds ELSE [] END AS u
  MATCH (u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND NOT v IN seeds
  RETURN v
} AS known
UNWIND found AS x
WITH x[0] AS v, x[1] AS score, x[2] AS seed WHERE NOT v IN known
  AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v)) AND true /* where */
RETURN v.`id` AS id, sum(score) AS score, seed.`id` AS seed
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
