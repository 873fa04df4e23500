// The proximity of one node to the seeds: 0 if the walk does not get there.
// :param {seeds: ['Chess'], config: {target: 'Go'}}
// config: target, restart, weights
// include near_seeds
WITH collect([start, score]) AS found WHERE size(found) > 0
MATCH (goal:`Page`) WHERE goal.`id` = $config.target AND goal.`pi` IS NOT NULL
WITH goal AS v, coalesce([x IN found WHERE x[0] = goal | x[1]][0], 0.0) AS score
RETURN v.`id` AS id, score
