// How many walkers go from the seed to each node, or come from it, with the 80% range.
// The model must have been fitted with a traffic_property.
// :param {seeds: ['Chess'], config: {direction: 'in', k: 10}}
// config: direction, k
MATCH (start:`Page`) WHERE start.`id` = $seeds[0] AND start.`pi` IS NOT NULL
WITH start, coalesce($config.direction, 'out') = 'in' AS inwards
WITH start, inwards, CASE WHEN inwards THEN [
  (u:`Page`)-[r:`LINK`]->(start) WHERE r.`traffic` > 0
  | [u, r.`traffic`, r.`traffic_low`, r.`traffic_high`]
] END AS arriving
WITH start AS u, arriving
UNWIND coalesce(arriving, [
  (u)-[r:`LINK`]->(v:`Page`) WHERE r.`traffic` > 0
  | [v, r.`traffic`, r.`traffic_low`, r.`traffic_high`]
]) AS flow
WITH flow[0] AS v, sum(flow[1]) AS count, sum(flow[2]) AS low, sum(flow[3]) AS high
WITH collect([v, count, low, high]) AS flows, sum(count) AS total
UNWIND flows AS flow
WITH flow[0] AS v, flow[1] AS count, flow[2] AS low, flow[3] AS high, total
RETURN v.`id` AS id, count, low, high, count / total AS share
ORDER BY count DESC, id LIMIT toInteger(coalesce($config.k, 10))
