package rpr.fit;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import rpr.Resources;
import rpr.changes.Change;
import rpr.changes.Watch;
import rpr.config.Names;
import rpr.copy.Caller;
import rpr.graph.Conditions;
import rpr.graph.Model;

/** Why a model is stale, by cypher/stale.cypher. That passes over its graph, so answers are kept. */
final class Staleness {
    private static final String TEMPLATE = Resources.text("stale.cypher");
    private static final int MOST_KEPT = 1000;

    /** An answer stands for a second for so many nodes and edges, if that makes a second or more. */
    private static final long SIZE_A_SECOND = 50_000;

    /** It stands so many times as long while no write that bears on it is heard of. */
    private static final int IF_QUIET = 30;

    /** A refit that changes no value keeps the revision. */
    private record Key(Map<String, Object> identity, String model, Object revision, Object fitId) {}

    private record Answer(Optional<String> reason, Optional<Long> version, long nanos) {}

    private static final Map<Key, Answer> KEPT = new ConcurrentHashMap<>();

    private Staleness() {}

    /** The reason, given the properties of a model and the count of its nodes and edges. */
    static Optional<String> of(Caller caller, Map<String, Object> stored, long size) {
        Model model = Model.of(stored);
        if (Boolean.TRUE.equals(stored.get("writing"))) {
            return ask(caller, model, stored); // This looks only at the lease.
        }
        Key key = new Key(caller.identity(), model.name(), stored.get("revision"), stored.get("fitId"));
        Optional<Long> version = Watch.on(caller.database()).map(watch -> watch.version(changes(model, stored)));
        Answer kept = KEPT.get(key);
        if (kept != null) {
            double seconds = version.isPresent() && version.equals(kept.version())
                    ? (double) IF_QUIET * size / SIZE_A_SECOND
                    : size / SIZE_A_SECOND;
            if (System.nanoTime() - kept.nanos() < 1e9 * seconds) {
                return kept.reason();
            }
        }
        Optional<String> reason = ask(caller, model, stored);
        if (KEPT.size() >= MOST_KEPT) {
            KEPT.clear();
        }
        KEPT.put(key, new Answer(reason, version, System.nanoTime()));
        return reason;
    }

    private static List<Change> changes(Model model, Map<String, Object> stored) {
        Stream<String> properties = Stream.of(
                        List.of(model.rankProperty(), model.weightProperty()),
                        List.of(stored.get("inputs") instanceof String[] inputs ? inputs : new String[0]),
                        model.conditions("n").properties(),
                        model.conditions("r").properties())
                .flatMap(List::stream);
        return Stream.of(
                        properties.map(Change::property),
                        model.labels().stream().map(Change::nodes),
                        Stream.concat(model.relationships().stream(), typesRead(stored))
                                .map(Change::relationships))
                .flatMap(some -> some)
                .toList();
    }

    /** The stored types that the fit read. In a chain they alternate with labels. */
    private static Stream<String> typesRead(Map<String, Object> stored) {
        if (stored.get("config.via") instanceof String[] via) {
            return IntStream.range(0, (via.length + 1) / 2)
                    .mapToObj(hop -> via[2 * hop].replaceAll("^[<>]+|[<>]+$", ""))
                    .distinct();
        }
        return stored.get("config.relationship") instanceof String[] types ? Stream.of(types) : Stream.empty();
    }

    /** In a transaction of its own, so that the caller's uncommitted writes are not kept. */
    private static Optional<String> ask(Caller caller, Model model, Map<String, Object> stored) {
        Conditions nodes = model.conditions("n");
        Conditions relationships = model.conditions("r");
        Map<String, String> words = Map.of(
                "'default'", "$model",
                "`Page`", Names.anyOf(model.labels()),
                "`LINK`", Names.anyOf(model.relationships()),
                "`pi`", Names.quote(model.rankProperty()),
                "`p_uv`", Names.quote(model.weightProperty()),
                "0 /* the steps' relationships */",
                        typesRead(stored)
                                .map(type -> " + COUNT { ()-[:" + Names.quote(type) + "]->() }")
                                .reduce("0", String::concat),
                "true /* the filter on n */", nodes.cypher(),
                "true /* the filter on r */", relationships.cypher());
        String query = Names.filled(TEMPLATE, words);
        Map<String, Object> parameters = new HashMap<>(nodes.parameters());
        parameters.putAll(relationships.parameters());
        parameters.put("model", model.name());
        try (Transaction tx = caller.database().beginTx();
                Result rows = tx.execute(query, parameters)) {
            return Optional.ofNullable(rows.hasNext() ? (String) rows.next().get("reason") : null);
        }
    }
}
