package rpr.copy;

import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.TerminationGuard;
import rpr.graph.Chain;
import rpr.graph.Csr;
import rpr.graph.Edges;
import rpr.graph.Ids;
import rpr.graph.Selection;
import rpr.graph.Store;
import rpr.memory.Claim;
import rpr.memory.Memory;
import rpr.memory.Numbering;

/**
 * A selection's weights in compressed sparse rows. It is filled a part at a time, by one thread at
 * a time. Once complete it never changes, and any number of threads may read it.
 */
final class Copy {
    private final Selection selection;
    private final Stamp stamp;
    private final Claim claim;
    private final long begun = System.nanoTime();

    private final Csr rows;
    private long[] fingerprints = {};
    private int filled;

    /** Lists the nodes. Their edges are left to {@link #fill}. */
    Copy(Transaction tx, Selection selection, Stamp stamp, Claim claim, TerminationGuard guard) {
        this.selection = selection;
        this.claim = claim;
        this.stamp = stamp;
        rows = new Csr(claim);
        try (Stream<Node> candidates = candidates(tx)) {
            candidates.forEach(node -> {
                guard.check();
                if (selection.contains(node)) {
                    rows.number(Ids.of(node));
                }
            });
        }
    }

    private Stream<Node> candidates(Transaction tx) {
        return selection.labels().isEmpty()
                ? tx.getAllNodes().stream()
                : selection.labels().stream().flatMap(name -> tx.findNodes(Label.label(name)).stream());
    }

    /** Copies further rows, at least one, until all are there or the time is up. */
    void fill(Transaction tx, TerminationGuard guard, BooleanSupplier timeIsUp) {
        try (Claim scratch = new Claim(Memory.WALKS)) {
            Store store = new Store(tx, selection, guard, scratch);
            Edges edges = new Edges(scratch);
            while (!isComplete()) {
                guard.check();
                fingerprints = claim.fit(fingerprints, rows.size());
                long id = rows.id(filled);
                fingerprints[filled] =
                        Ids.node(tx, id).map(selection::fingerprint).orElse(0L);
                rows.open(filled++, store, edges);
                if (timeIsUp.getAsBoolean()) {
                    return;
                }
            }
        }
    }

    Chain chain() {
        return rows;
    }

    /** Whether these nodes have the same edges here as in the store. */
    boolean agreesWithStore(Caller caller, List<Node> nodes, Claim scratch) {
        Store store = new Store(caller.tx(), selection, caller.guard(), scratch);
        Csr fresh = new Csr(scratch);
        Edges stored = new Edges(scratch);
        Edges copied = new Edges(scratch);
        return nodes.stream().map(Ids::of).allMatch(id -> {
            fresh.open(fresh.number(id), store, stored);
            fresh.read(id, stored);
            rows.read(id, copied);
            return copied.sameAs(stored);
        });
    }

    /** Whether this node is still selected, and is the one that had its id when it was copied. */
    boolean knows(Node node) {
        int row = rows.find(Ids.of(node));
        return row != Numbering.ABSENT && selection.contains(node) && fingerprints[row] == selection.fingerprint(node);
    }

    boolean isComplete() {
        return filled == rows.size();
    }

    Stamp stamp() {
        return stamp;
    }

    double ageSeconds() {
        return (System.nanoTime() - begun) / 1e9;
    }

    Summary summary() {
        return new Summary(selection.title(), rows.size(), rows.edgeCount(), claim.bytes(), ageSeconds());
    }
}
