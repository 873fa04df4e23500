// Proximity to the seeds, with the seed that leads to each node most. Each seed has its own walk.
// :param {seeds: ['Chess', 'Go'], config: {k: 10, exclude: ['Game']}}
// config: k, restart, weights, exclude, label, includeSeeds, excludeNeighbors
UNWIND range(0, size($seeds) - 1) AS place
MATCH (start:`Page`) WHERE start.`id` = $seeds[place] AND start.`pi` IS NOT NULL
WITH start, coalesce($config.weights[place], 1) AS weight, 1 - coalesce($config.restart, 0.15) AS stay
CALL (start, stay) {
  WITH [[start, 1.0, 1.0, 0.0, 0.0]] AS rows
  // include walk
  RETURN x[0] AS v, x[1] + rest * ((x[3] + x[4]) / lately) AS mass
}
WITH v, start, sum(weight * mass) AS part ORDER BY part DESC
WITH v, sum(part) AS mass, collect(start)[0] AS seed
WITH collect([v, mass, seed]) AS found, sum(mass) AS total
WITH COLLECT { UNWIND $seeds AS name MATCH (start:`Page`) WHERE start.`id` = name RETURN start } AS seeds, found, total
WITH found, total, CASE WHEN $config.includeSeeds THEN [] ELSE seeds END + COLLECT {
  UNWIND CASE WHEN $config.excludeNeighbors THEN seeds ELSE [] END AS u
  MATCH (u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND NOT v IN seeds
  RETURN v
} AS known
UNWIND found AS x
WITH x[0] AS v, x[1] / total AS score, x[2] AS seed WHERE score > 0 AND NOT v IN known
  AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v)) AND true /* where */
RETURN v.`id` AS id, sum(score) AS score, seed.`id` AS seed
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
