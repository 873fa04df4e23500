package rpr.copy;

import java.util.Map;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;

/** What Neo4j hands to one call of a procedure. */
public record Caller(GraphDatabaseService database, Transaction tx, TerminationGuard guard) {
    private static final String DATABASE = "CALL db.info() YIELD id ";
    private static final String USER = "CALL dbms.showCurrentUser() YIELD username, roles ";

    /** Null until the first call. It takes a restart to turn authentication on or off. */
    private static volatile Boolean hasUsers;

    /** The database's id, the user and the roles: callers share what was read only if all are equal. */
    public Map<String, Object> identity() {
        try (Result identity = tx.execute(DATABASE + (hasUsers() ? USER : "") + "RETURN *")) {
            return identity.next();
        }
    }

    /** With authentication off, the server lacks the procedure that names the user. */
    private boolean hasUsers() {
        if (hasUsers == null) {
            try (Transaction own = database.beginTx();
                    Result found = own.execute("SHOW PROCEDURES YIELD name WHERE name = 'dbms.showCurrentUser'")) {
                hasUsers = found.hasNext();
            }
        }
        return hasUsers;
    }
}
