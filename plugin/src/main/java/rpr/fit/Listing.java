package rpr.fit;

import static rpr.config.Messages.show;

import java.time.Instant;
import java.time.ZonedDateTime;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import rpr.copy.Caller;
import rpr.graph.Records;

/** The records of fits as they stand now, which is not always as they are stored. */
record Listing(Caller caller) {
    private static final int MOST_ATTEMPTS = 5;
    private static final String DIED = "Its process died, or lost touch with Neo4j, while it was %s. "
            + "If that keeps happening, it may lack memory. Fit again.";

    /** Newest first. */
    List<Map<String, Object>> fits(Predicate<Map<String, Object>> wanted) {
        // A fit may start or end meanwhile, so the leases are read both before and after.
        Set<Object> alive = new HashSet<>(leased());
        List<Map<String, Object>> fits = all(Records.FIT).stream()
                .filter(wanted)
                .sorted(Comparator.comparing(Listing::createdAt).reversed())
                .toList();
        alive.addAll(leased());
        Map<Object, Map<String, Object>> models = new HashMap<>();
        all(Records.MODEL).stream()
                .filter(model -> model.containsKey("fitId") && model.containsKey("weightProperty"))
                .forEach(model -> models.put(model.get("fitId"), model));
        for (Map<String, Object> fit : fits) {
            Records.checkFormat(fit, "The fit " + show(fit.get("id")));
            Object status = fit.get("status");
            if (("running".equals(status) || "writing".equals(status)) && !alive.contains(fit.get("id"))) {
                markDead(fit);
            }
            if (models.containsKey(fit.get("id"))) {
                Staleness.of(caller, models.get(fit.get("id")), number(fit, "nodes") + number(fit, "edges"))
                        .ifPresent(reason -> markStale(fit, reason));
            }
        }
        return fits;
    }

    private static void markDead(Map<String, Object> fit) {
        boolean again = Boolean.TRUE.equals(fit.get("submitted")) && number(fit, "attempts") < MOST_ATTEMPTS;
        fit.put("message", again ? null : DIED.formatted(fit.get("status")));
        Stream.of("phase", "done", "total").forEach(progress -> fit.put(progress, null));
        fit.put("status", again ? "queued" : "failed");
    }

    private static void markStale(Map<String, Object> fit, String reason) {
        fit.put("stale", true);
        fit.put("staleReason", reason);
        fit.merge("message", "The model is stale: " + reason + ".", (first, second) -> first + " " + second);
    }

    private List<Object> leased() {
        return all(Records.LEASE).stream()
                .filter(lease -> lease.get("expiresAt") instanceof ZonedDateTime end
                        && end.toInstant().isAfter(Instant.now()))
                .map(lease -> lease.get("fitId"))
                .toList();
    }

    private List<Map<String, Object>> all(Label label) {
        try (Stream<Node> nodes = caller.tx().findNodes(label).stream()) {
            return nodes.flatMap(this::properties).toList();
        }
    }

    private Stream<Map<String, Object>> properties(Node node) {
        caller.guard().check();
        try {
            return Stream.of(new HashMap<>(node.getAllProperties()));
        } catch (NotFoundException deletedMeanwhile) {
            return Stream.empty();
        }
    }

    private static long number(Map<String, Object> fit, String key) {
        return fit.get(key) instanceof Number number ? number.longValue() : 0;
    }

    private static Instant createdAt(Map<String, Object> fit) {
        return fit.get("createdAt") instanceof ZonedDateTime time ? time.toInstant() : Instant.MIN;
    }
}
