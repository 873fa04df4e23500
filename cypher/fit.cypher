// Queue a fit for `rpr serve` to run. It returns no row if 100 fits are queued already.
// :param {config: {label: 'Page', relationship: 'LINK', visits: 'views'}}
// config: the arguments of client.fit in camelCase, with each map, such as `where`, as JSON text
WITH $config AS config
WHERE COUNT { (:RprFit {status: 'queued'}) } < 100
CREATE (fit:RprFit {
  format: 1, id: randomUUID(), model: coalesce(config.model, 'default'),
  status: 'queued', submitted: true, attempts: 0, createdAt: datetime()
})
FOREACH (name IN [name IN keys(config) WHERE name <> 'model'] |
  SET fit['config.' + name] = config[name])
RETURN fit.id AS fitId
