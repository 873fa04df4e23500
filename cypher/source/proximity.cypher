// The nodes where a walker spends most time, if it keeps returning to the seeds.
// :param {seeds: ['Chess'], config: {k: 10}}
// config: k, restart, weights, exclude, label, includeSeeds
// include near_seeds
WITH start AS v, score WHERE score > 0 AND ($config.includeSeeds OR NOT start.`id` IN $seeds)
  AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v)) AND true /* where */
RETURN v.`id` AS id, score
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
