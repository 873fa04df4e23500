// The fits on record, newest first. One whose process has died shows as queued again, or as failed.
// :param {config: {model: 'default'}}
// config: model, id
WITH COLLECT { MATCH (lease:RprLease) WHERE lease.expiresAt > datetime.realtime() RETURN lease.fitId } AS alive
MATCH (fit:RprFit {format: 1})
WHERE fit.model = coalesce($config.model, fit.model) AND fit.id = coalesce($config.id, fit.id)
WITH alive, properties(fit) AS fit, fit.submitted = true AND coalesce(fit.attempts, 0) < 5 AS again
// A fit may start or end meanwhile, so the leases are read both before and after.
WITH CASE WHEN fit.status IN ['running', 'writing'] AND NOT fit.id IN alive AND NOT EXISTS {
  MATCH (lease:RprLease {fitId: fit.id}) WHERE lease.expiresAt > datetime.realtime()
} THEN fit {
  .*, status: CASE WHEN again THEN 'queued' ELSE 'failed' END, phase: null, done: null, total: null,
  message: CASE WHEN again THEN null ELSE 'Its process died, or lost touch with Neo4j, while it was ' + fit.status
    + '. If that keeps happening, it may lack memory. Fit again.' END
} ELSE fit END AS record
RETURN record.id AS fitId, record.model AS model, record.status AS status, record.message AS message, record
ORDER BY record.createdAt DESC
