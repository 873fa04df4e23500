package rpr.copy;

import java.util.Map;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;

/** What Neo4j hands to one call of a procedure. */
public record Caller(GraphDatabaseService database, Transaction tx, TerminationGuard guard) {
    /**
     * The database's id, the user and the roles: callers share what was read only if all are equal.
     * With authentication off there is no user.
     */
    public Map<String, Object> identity() {
        String query = "CALL db.info() YIELD id RETURN id, "
                + "COLLECT { CALL dbms.showCurrentUser() YIELD username, roles RETURN [username, roles] } AS user";
        try (Result identity = tx.execute(query)) {
            return identity.next();
        }
    }
}
