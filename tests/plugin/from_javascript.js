// Runs statements through Neo4j's JavaScript driver, which sends every number as a float.
// It reads {uri, auth, database, statements} from stdin, and prints each statement's rows.

const neo4j = require("neo4j-driver");

const bytes = (key, value) => (value?.bytes ? Int8Array.from(value.bytes) : value);
const given = JSON.parse(require("node:fs").readFileSync(0, "utf8"), bytes);

async function main() {
  const auth = given.auth ? neo4j.auth.basic(...given.auth) : undefined;
  const settings = { disableLosslessIntegers: true, telemetryDisabled: true };
  const driver = neo4j.driver(given.uri, auth, settings);
  const answers = {};
  try {
    for (const [name, [query, parameters]] of Object.entries(given.statements)) {
      const { records } = await driver.executeQuery(query, parameters, { database: given.database });
      answers[name] = records.map((record) => record.toObject());
    }
  } finally {
    await driver.close();
  }
  console.log(JSON.stringify(answers));
}

main();
