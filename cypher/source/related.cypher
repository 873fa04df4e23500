// The nodes that are close to the seeds and not merely popular: proximity over a power of `pi`.
// :param {seeds: ['Chess'], config: {k: 10}}
// config: k, correction, restart, weights, exclude, label
// include near_seeds
WITH start AS v, score WHERE score > 0 AND NOT start.`id` IN $seeds
  AND NOT v.`id` IN coalesce($config.exclude, [])
  AND ($config.label IS NULL OR $config.label IN labels(v)) AND true /* where */
RETURN v.`id` AS id, score / (coalesce(v.`pi`, 1.0) + 1e-12) ^ coalesce($config.correction, 0.6) AS score
ORDER BY score DESC, id LIMIT toInteger(coalesce($config.k, 10))
