package rpr.query;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import rpr.Resources;
import rpr.config.Config;
import rpr.config.Names;
import rpr.graph.Conditions;
import rpr.graph.Model;
import rpr.graph.Records;
import rpr.query.QueryProcedures.Recommended;

/** A model of interactions, which is asked by its template: one hop needs no copy of the weights. */
record OneHop(Transaction tx, Map<String, Object> stored) {
    private static final String TEMPLATE = Resources.text("one_hop.cypher")
            .replaceFirst("RETURN node\\..*\\s*$", "RETURN node, score, seed")
            .replace("u.`userId`", "elementId(u)")
            .replace("had.`id`", "elementId(had)")
            .replace("NOT n.`id` IN $config.exclude", "NOT n IN $config.exclude")
            .replace("$config.label IN labels(n)", "any(label IN $config.label WHERE label IN labels(n))");

    /** The model that a configuration names, if it is one of interactions. */
    static Optional<OneHop> of(Transaction tx, Config config) {
        return Model.stored(tx, config.name("model").orElse(Model.DEFAULT_NAME))
                .filter(stored -> !config.has("relationship") && Records.isOfInteractions(stored))
                .map(stored -> new OneHop(tx, stored));
    }

    /** With {@code onlyItems}, a node that has both labels counts as an item. */
    List<Recommended> rows(Object given, Config config, boolean onlyItems) {
        config.forbid(
                "for a model of interactions",
                "restart",
                "tolerance",
                "includeSeeds",
                "method",
                "steps",
                "randomSeed",
                "correction",
                "undirected",
                "weightProperty");
        List<Node> seeds = Seeds.nodes(given, config).stream().distinct().toList();
        Map<String, Object> settings = new HashMap<>();
        settings.put("seedsAre", kindOf(seeds, config, onlyItems));
        settings.put("k", config.whole("k", 1, Query.MOST_ROWS).orElse(10L));
        settings.put("exclude", Config.nodes(config.raw("exclude"), "exclude", Query.MOST_EXCLUDED));
        settings.put("label", config.has("label") ? config.names("label") : null);
        settings.put("weights", config.has("weights") ? Seeds.weights(config, seeds.size()) : null);
        Conditions filter = Conditions.given(config.raw("where"));
        Map<String, Object> parameters = new HashMap<>(filter.parameters());
        parameters.put("model", stored.get("name"));
        parameters.put("seeds", seeds.stream().map(Node::getElementId).toList());
        parameters.put("config", settings);
        try (Result rows = tx.execute(filled(filter), parameters)) {
            return rows.stream()
                    .map(row -> new Recommended(
                            (Node) row.get("node"),
                            ((Number) row.get("score")).doubleValue(),
                            (Node) row.get("seed"),
                            0.0))
                    .toList();
        }
    }

    private String kindOf(List<Node> seeds, Config config, boolean onlyItems) {
        List<String> kinds = config.choice("seedsAre", List.of("users", "items"))
                .map(List::of)
                .orElse(onlyItems ? List.of("items") : List.of("users", "items"));
        return kinds.stream()
                .filter(kind -> seeds.stream().allMatch(seed -> seed.hasLabel(Label.label(labelOf(kind)))))
                .findFirst()
                .orElseThrow(() -> refusal(
                        "The seeds of the model %s must all have the label %s.",
                        show(stored.get("name")),
                        String.join(
                                ", or all ",
                                kinds.stream().map(kind -> show(labelOf(kind))).toList())));
    }

    private String labelOf(String kind) {
        return (String) stored.get(kind.equals("users") ? "userLabel" : "itemLabel");
    }

    private String filled(Conditions filter) {
        Map<String, String> words = Map.of(
                "'default'", "$model",
                "`User`", Names.quote(labelOf("users")),
                "`Movie`", Names.quote(labelOf("items")),
                "`RATED`", Names.anyOf(List.of((String[]) stored.get("relationships"))),
                "`LEADS_TO`", Names.quote((String) stored.get("leadsTo")),
                "r.`time`", property("r", "timeProperty", "null"),
                "r.`rating`", property("r", "valueProperty", "null"),
                "n.`id`", property("n", "itemKey", "elementId(n)"),
                "true /* the filter on n */", filter.cypher());
        return Names.filled(TEMPLATE, words);
    }

    private String property(String variable, String role, String otherwise) {
        return stored.get(role) instanceof String name ? variable + "." + Names.quote(name) : otherwise;
    }
}
