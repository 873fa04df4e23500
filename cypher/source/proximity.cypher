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
  // include walk
  RETURN x[0] AS start, sum((x[1] + rest * ((x[3] + x[4]) / lately)) / (seen + rest)) AS score
}
WITH start AS v, score WHERE score > 0 AND ($config.includeSeeds OR NOT start.`id` IN $seeds)
  AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v))
RETURN v.`id` AS id, score
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
