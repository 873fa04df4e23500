package rpr.copy;

import java.util.Collection;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.neo4j.graphdb.Node;
import rpr.changes.Uncommitted;
import rpr.changes.Watch;
import rpr.graph.Chain;
import rpr.graph.Ids;
import rpr.graph.Selection;
import rpr.graph.Store;
import rpr.memory.Claim;
import rpr.memory.Memory;

/** All the copies in this server, and the choice between a copy and the store. */
public final class Copies {
    private static final int MOST_SLOTS = 256;

    private record Key(Map<String, Object> identity, Selection selection) {}

    /** From the least recently used. Guarded by the class. */
    private static final Map<Key, Slot> SLOTS = new LinkedHashMap<>(16, 0.75f, true);

    private Copies() {}

    /** A walk whose answer can be checked. */
    public interface Walk<R> {
        List<Node> seeds();

        /** The rows of the answer. Working arrays come out of the claim. */
        List<R> on(Chain chain, Claim claim);

        Collection<Long> nodesOf(R row);
    }

    /** Runs a walk on a copy if there is a current one that passes the checks, or on the store. */
    public static <R> List<R> run(Caller caller, Selection selection, double maxAge, Walk<R> walk) {
        Optional<Watch> watch = Watch.on(caller.database());
        if (maxAge > 0 && watch.isPresent() && !Uncommitted.relationships(caller.tx(), selection.relationships())) {
            Slot slot = slot(new Key(caller.identity(), selection));
            Stamp now = Stamp.of(caller.tx(), watch.get(), selection);
            Optional<Copy> copy = slot.current(caller, watch.get(), now, maxAge);
            Optional<List<R>> rows =
                    copy.flatMap(c -> checked(c, caller, now.revision().writing(), walk));
            if (rows.isPresent()) {
                return rows.get();
            }
            copy.ifPresent(slot::discard);
        }
        try (Claim claim = new Claim(Memory.WALKS)) {
            return walk.on(new Store(caller.tx(), selection, caller.guard(), claim), claim);
        }
    }

    /** The answer, unless the caller sees its nodes or its seeds' edges otherwise in the store. */
    private static <R> Optional<List<R>> checked(Copy copy, Caller caller, boolean writing, Walk<R> walk) {
        try (Claim claim = new Claim(Memory.WALKS)) {
            List<Node> seeds = walk.seeds();
            if (!seeds.stream().allMatch(copy::knows) || !(writing || copy.agreesWithStore(caller, seeds, claim))) {
                return Optional.empty();
            }
            List<R> rows = walk.on(copy.chain(), claim);
            boolean known = rows.stream()
                    .flatMap(row -> walk.nodesOf(row).stream())
                    .distinct()
                    .allMatch(id -> {
                        caller.guard().check();
                        return Ids.node(caller.tx(), id).filter(copy::knows).isPresent();
                    });
            return known ? Optional.of(rows) : Optional.empty();
        }
    }

    /** The complete copies that serve this user in this database. */
    public static List<Summary> summaries(Caller caller) {
        Map<String, Object> identity = caller.identity();
        synchronized (Copies.class) {
            return SLOTS.entrySet().stream()
                    .filter(entry -> entry.getKey().identity().equals(identity))
                    .flatMap(entry -> entry.getValue().summary().stream())
                    .toList();
        }
    }

    private static synchronized Slot slot(Key key) {
        Iterator<Slot> oldestFirst = SLOTS.values().iterator();
        if (SLOTS.size() > MOST_SLOTS && oldestFirst.next().retire()) {
            oldestFirst.remove();
        }
        return SLOTS.computeIfAbsent(key, k -> new Slot(k.selection(), Copies::evictOne));
    }

    private static synchronized boolean evictOne() {
        return SLOTS.values().stream().anyMatch(Slot::evict);
    }
}
