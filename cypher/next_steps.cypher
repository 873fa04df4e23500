// Where walkers go next from the seeds, and how likely each step is.
// :param {seeds: ['Chess'], config: {k: 10}}
// config: k, weights, exclude, label
UNWIND range(0, size($seeds) - 1) AS i
MATCH (start:`Page`) WHERE start.`id` = $seeds[i] AND start.`pi` IS NOT NULL
WITH collect({node: start, weight: toFloat(coalesce($config.weights[i], 1))}) AS seeds,
     sum(coalesce($config.weights[i], 1)) AS total
UNWIND seeds AS seed
WITH seed.node AS u, seed.weight / total AS weight
UNWIND [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 | [v, r.`p_uv`]] AS move
WITH move[0] AS v, sum(weight * move[1]) AS score
WHERE score > 0 AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v)) AND true /* where */
RETURN v.`id` AS id, score
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
