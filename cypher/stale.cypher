// Whether a model's graph has changed since its last fit, and how. This passes over the graph once.
MATCH (model:RprModel {name: 'default'})
OPTIONAL MATCH (fit:RprFit {id: model.fitId})
WITH model, fit, coalesce(model.inputs, []) AS inputs
CALL (model, inputs) {
  WITH model WHERE NOT model.writing
  MATCH (n:`Page`) WHERE true /* the filter on n */
  UNWIND range(-1, size(inputs) - 1) AS i
  WITH i, toFloatOrNull(n.`pi`) AS rank, CASE WHEN i >= 0 THEN n[inputs[i]] END AS x
  WITH i, rank, coalesce(toFloatOrNull(x), toIntegerOrNull(x)) AS x
  WITH i, rank, CASE WHEN rank IS NOT NULL AND NOT isNaN(x) THEN x ELSE 0.0 END AS x
  WITH i, count(*) AS nodes, count(rank) AS ranked, sum(x) AS total, sum(abs(x)) AS bulk,
       sum(x * rank) AS byRank, sum(abs(x * rank)) AS bulkByRank ORDER BY i
  WITH *, 1e-11 + 2e-16 * ranked AS rounding
  RETURN coalesce(max(nodes), 0) AS nodes, coalesce(max(ranked), 0) AS ranked,
         collect(CASE WHEN i >= 0 AND (abs(total - model.inputTotals[i]) > rounding * bulk
           OR abs(byRank - model.inputsByRank[i]) > rounding * bulkByRank) THEN inputs[i] END) AS changed
}
CALL (model) {
  WITH model WHERE NOT model.writing
  MATCH (n:`Page`) WHERE true /* the filter on n */
  MATCH (n)-[link:`LINK`]->(v:`Page`)
  WITH link, link AS r, n = v AS isLoop, v AS n WHERE true /* the filter on r */ AND true /* the filter on n */
  WITH link.`p_uv` IS NOT NULL AS weighted, isLoop, count(*) AS found
  RETURN sum(CASE WHEN weighted THEN 0 ELSE found END) AS unweighted,
         sum(CASE WHEN weighted THEN found ELSE 0 END) AS weighted,
         sum(CASE WHEN weighted AND isLoop THEN found ELSE 0 END) AS loops
}
// A fit counts an undirected relationship as two edges, but a loop as one.
WITH model, fit, nodes, ranked, changed, unweighted,
     CASE WHEN model.undirected THEN (fit.edges - 2 * weighted + loops) / 2.0 ELSE fit.edges - weighted END AS gone
WITH model, [change IN [
       [toInteger(ceil(gone)), 'relationship', 'deleted'],
       [unweighted + CASE WHEN gone < 0 THEN toInteger(ceil(-gone)) ELSE 0 END, 'relationship', 'added'],
       [fit.nodes - ranked, 'node', 'deleted'],
       [CASE WHEN model.`config.label` IS NULL AND model.`config.query` IS NOT NULL THEN 0
        ELSE nodes - CASE WHEN ranked > fit.nodes THEN fit.nodes ELSE ranked END END, 'node', 'added']
     ] WHERE change[0] > 0 | toString(change[0]) + ' ' + change[1] + CASE change[0] WHEN 1 THEN ' ' ELSE 's ' END + change[2]]
     + CASE WHEN model.stepsRead <> 0 /* the steps' relationships */ THEN ['its steps changed'] ELSE [] END
     // The totals can be compared only over the very nodes that were fitted.
     + [name IN changed WHERE ranked = fit.nodes | name + ' changed'] AS changes
WITH model, CASE
  WHEN NOT model.writing THEN changes
  WHEN EXISTS { MATCH (lease:RprLease {fitId: model.fitId}) WHERE lease.expiresAt > datetime.realtime() } THEN []
  ELSE ['its last fit stopped while writing'] END AS changes
RETURN model.name AS model, size(changes) > 0 AS stale,
       reduce(text = changes[0], change IN changes[1..] | text + ', ' + change) AS reason
