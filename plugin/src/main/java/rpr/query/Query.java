package rpr.query;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongPredicate;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Result;
import rpr.config.Config;
import rpr.copy.Caller;
import rpr.copy.Copies;
import rpr.graph.Chain;
import rpr.graph.Conditions;
import rpr.graph.Ids;
import rpr.graph.Model;
import rpr.graph.Selection;
import rpr.memory.Claim;
import rpr.walk.Neighbourhood;
import rpr.walk.Ranking;
import rpr.walk.Seed;

/** What all queries have in common: a selection, seeds, and a choice of rows. */
final class Query {
    private static final List<String> KEYS = List.of(
            "model",
            "relationship",
            "weightProperty",
            "undirected",
            "weights",
            "k",
            "exclude",
            "label",
            "maxAge",
            "where",
            "skipUnknown");
    static final int MOST_ROWS = 10_000;
    static final int MOST_EXCLUDED = 100_000;
    private static final double LEAST_RANK = 1e-12;
    private static final double UNFITTED_MAX_AGE_SECONDS = 60;

    private final Caller caller;
    private final Config config;
    private final Selection selection;
    private final Seeds seeds;
    private final List<Label> labels;
    private final Conditions filter;
    private final Map<Long, Boolean> passed = new HashMap<>();
    private final Set<Long> excluded = new HashSet<>();

    Query(Caller caller, Object seeds, Config config, boolean undirectedByDefault) {
        this.caller = caller;
        this.config = config;
        selection = Selection.of(config, caller.tx(), undirectedByDefault);
        this.seeds = Seeds.of(caller.tx(), seeds, config, selection);
        labels = config.names("label").stream().map(this::knownLabel).toList();
        filter = Conditions.given(config.raw("where"));
        Config.nodes(config.raw("exclude"), "exclude", MOST_EXCLUDED).forEach(node -> excluded.add(Ids.of(node)));
    }

    /** The common keys, and a query's own. */
    static List<String> keysWith(String... own) {
        return Stream.concat(KEYS.stream(), Stream.of(own)).toList();
    }

    List<Seed> seeds() {
        return seeds.shares();
    }

    int k(int most) {
        return config.whole("k", 1, most).orElse(10L).intValue();
    }

    void excludeSeeds() {
        seeds.nodes().forEach(seed -> excluded.add(Ids.of(seed)));
    }

    /** Whether a node may be in the answer. */
    boolean admits(long id) {
        return !excluded.contains(id)
                && (labels.isEmpty()
                        || node(id).filter(node -> labels.stream().anyMatch(node::hasLabel))
                                .isPresent())
                && (filter.properties().isEmpty() || passed.computeIfAbsent(id, this::passes));
    }

    private boolean passes(long id) {
        Map<String, Object> parameters = new HashMap<>(filter.parameters());
        parameters.put("nodes", node(id).stream().toList());
        String query = "UNWIND $nodes AS n WITH n WHERE " + filter.cypher() + " RETURN 1";
        try (Result rows = caller.tx().execute(query, parameters)) {
            return rows.hasNext();
        }
    }

    Ranking ranking(Neighbourhood graph, LongPredicate also) {
        return new Ranking(graph, k(MOST_ROWS), id -> also.test(id) && admits(id));
    }

    /** The same, with each score over the node's rank to the power {@code correction}. */
    Ranking corrected(Neighbourhood graph, double correction) {
        String name = ((Model) selection).rankProperty();
        return new Ranking(graph, k(MOST_ROWS), this::admits, id -> {
            Object rank = node(id).map(node -> node.getProperty(name, null)).orElse(null);
            return Math.pow((rank instanceof Number number ? number.doubleValue() : 1) + LEAST_RANK, -correction);
        });
    }

    /** Whether a key names no node of the selection, and the caller would rather have no rows. */
    boolean lacks(String key) {
        List<Node> nodes = Config.nodes(config.raw(key), key, 1);
        return Seeds.skipsUnknown(config)
                && selection.outside(caller.tx(), nodes).size() == nodes.size();
    }

    /** The node that a key names, which must be in the selection. */
    Optional<Long> member(String key) {
        List<Node> nodes = Config.nodes(config.raw(key), key, 1);
        Seeds.checkMembers(caller.tx(), nodes, key, selection);
        return nodes.stream().findFirst().map(Ids::of);
    }

    /** Runs a walk on the copy where that is safe. {@code nodesOfRow} says what to check for it. */
    <R> List<R> run(Function<Neighbourhood, List<R>> walk, Function<R, Collection<Long>> nodesOfRow) {
        if (seeds.shares().isEmpty()) {
            return List.of();
        }
        double maxAge = config.number("maxAge", 0, 1e9)
                .orElse(selection instanceof Model ? Double.POSITIVE_INFINITY : UNFITTED_MAX_AGE_SECONDS);
        return Copies.run(caller, selection, maxAge, new Copies.Walk<>() {
            @Override
            public List<Node> seeds() {
                return seeds.nodes();
            }

            @Override
            public List<R> on(Chain chain, Claim claim) {
                return walk.apply(new Neighbourhood(chain, claim, caller.guard()));
            }

            @Override
            public Collection<Long> nodesOf(R row) {
                return nodesOfRow.apply(row);
            }
        });
    }

    /** The node as the caller's own transaction sees it, if it does. */
    Optional<Node> node(long id) {
        return Ids.node(caller.tx(), id);
    }

    private Label knownLabel(String name) {
        List<String> known = new ArrayList<>();
        caller.tx().getAllLabels().forEach(label -> known.add(label.name()));
        if (!known.contains(name)) {
            throw refusal("No node has the label %s. %s", show(name), suggest(name, known));
        }
        return Label.label(name);
    }
}
