// The most likely sessions of `length` steps from the seed. With `target`, the most likely routes
// to it that take at most `length` steps and visit no node twice.
// :param {seeds: ['Chess'], config: {k: 5, length: 2}}
// config: k, length (up to 10), target, beam
MATCH (start:`Page`) WHERE start.`id` = $seeds[0] AND start.`pi` IS NOT NULL
OPTIONAL MATCH (goal:`Page`) WHERE goal.`id` = $config.target AND goal.`pi` IS NOT NULL
WITH start, goal, toInteger(coalesce($config.k, 10)) AS k, CASE WHEN goal IS NULL THEN 1.0 ELSE 0.1 END AS fade,
     coalesce($config.length, CASE WHEN goal IS NULL THEN 3 ELSE 10 END) AS most
WHERE goal IS NOT NULL OR $config.target IS NULL
CALL (start, goal, k, fade, most) {
  WITH [[[start], 1.0]] AS paths
  // A path is [nodes, probability]. Each round extends those that are unfinished and can still beat
  // the k-th route, and keeps `beam` of them, at most k into a node. For routes, a node's lesser
  // paths fade so that more nodes are reached. The round is written out once for each step.

  // include paths_round 10 times

  UNWIND paths AS x
  RETURN x[0] AS nodes, sum(x[1]) AS probability
}
WITH nodes, probability WHERE coalesce(last(nodes) = goal, size(nodes) = most + 1)
RETURN [v IN nodes | v.`id`] AS ids, probability
ORDER BY probability DESC, ids LIMIT toInteger(coalesce($config.k, 10))
