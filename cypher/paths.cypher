// Written by scripts/cypher_templates.py. Make changes in cypher/source/.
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

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x WITH x, last(x[0]) AS u, coalesce([y IN paths[..k] WHERE last(y[0]) = goal][k - 1][1], 0.0) AS bar
  UNWIND CASE WHEN u = goal OR size(x[0]) > most THEN [[[], 1.0]] WHEN x[1] <= bar THEN [] ELSE
    [(u)-[r:`LINK`]->(v:`Page`) WHERE r.`p_uv` > 0 AND (goal IS NULL OR NOT v IN x[0]) AND (true /* where */ OR v = goal) | [[v], r.`p_uv`]] END AS move
  WITH x[0] + move[0] AS nodes, sum(x[1] * move[1]) AS p, max(bar) AS bar WHERE p >= bar
  WITH nodes, p ORDER BY coalesce(last(nodes) = goal, false) DESC, p DESC LIMIT 20 * toInteger(coalesce($config.beam, 2000))
  WITH last(nodes) AS v, collect([nodes, p]) AS best UNWIND range(0, size(best[..k]) - 1) AS i
  WITH best[i] AS x ORDER BY coalesce(v = goal, false) DESC, x[1] * fade ^ i DESC LIMIT toInteger(coalesce($config.beam, 2000))
  WITH collect(x) AS paths

  UNWIND paths AS x
  RETURN x[0] AS nodes, sum(x[1]) AS probability
}
WITH nodes, probability WHERE coalesce(last(nodes) = goal, size(nodes) = most + 1)
RETURN [v IN nodes | v.`id`] AS ids, probability
ORDER BY probability DESC, ids LIMIT toInteger(coalesce($config.k, 10))
