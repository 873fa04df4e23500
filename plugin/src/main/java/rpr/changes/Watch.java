package rpr.changes;

import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.graphdb.Transaction;
import org.neo4j.graphdb.event.TransactionData;
import org.neo4j.graphdb.event.TransactionEventListenerAdapter;
import rpr.config.Names;

/**
 * Hears one database's commits, and remembers when each kind of change last happened. It takes no
 * lock in the database, writes nothing, and never fails a commit.
 */
public final class Watch extends TransactionEventListenerAdapter<Set<Change>> {
    /** The databases that are running, by name. */
    static final Map<String, Watch> WATCHES = new ConcurrentHashMap<>();

    /** One clock for all, so that no version recurs after a database is restarted or replaced. */
    private static final AtomicLong CLOCK = new AtomicLong();

    private static final String PROCESS = UUID.randomUUID().toString();

    private final GraphDatabaseService database;
    private final Map<Change, Long> latest = new ConcurrentHashMap<>(Map.of(Change.ANYTHING, CLOCK.incrementAndGet()));

    Watch(GraphDatabaseService database) {
        this.database = database;
    }

    /** The watch on a database, unless it is turned off. */
    public static Optional<Watch> on(GraphDatabaseService database) {
        return Optional.ofNullable(WATCHES.get(database.databaseName()));
    }

    /** A number that rises with each commit of any of these changes, before its author is answered. */
    public long version(Collection<Change> changes) {
        return changes.stream()
                .mapToLong(change -> latest.getOrDefault(change, 0L))
                .reduce(latest.get(Change.ANYTHING), Math::max);
    }

    /** The version as a text that no other server has, nor this one after a restart. */
    public String mark(Collection<Change> changes) {
        return PROCESS + "/" + version(changes);
    }

    /**
     * How many relationships have these types. This is asked with the server's own rights, because a
     * user with restrictions would have to count them one by one. So it must never be shown.
     */
    public long count(Collection<String> types) {
        String query = "MATCH ()-[r:" + Names.anyOf(types) + "]->() RETURN count(r) AS n";
        return database.executeTransactionally(
                query, Map.of(), rows -> (Long) rows.next().get("n"));
    }

    @Override
    public Set<Change> beforeCommit(TransactionData data, Transaction tx, GraphDatabaseService service) {
        try {
            return Change.in(data);
        } catch (RuntimeException unreadable) {
            return Set.of(Change.ANYTHING);
        }
    }

    /** Only now, since a copy that began before the commit may have read what it replaces. */
    @Override
    public void afterCommit(TransactionData data, Set<Change> changes, GraphDatabaseService service) {
        if (changes != null) {
            changes.forEach(change -> latest.compute(change, (same, earlier) -> CLOCK.incrementAndGet()));
        }
    }
}
