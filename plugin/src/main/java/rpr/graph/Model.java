package rpr.graph;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.neo4j.graphdb.Label;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Result;
import org.neo4j.graphdb.Transaction;
import rpr.changes.Change;

/** What a fit wrote, as its {@code RprModel} node describes it. */
public record Model(
        String name,
        List<String> labels,
        List<String> relationships,
        String key,
        String rankProperty,
        String weightProperty,
        String reverseProperty,
        String where)
        implements Selection {

    public static final String DEFAULT_NAME = "default";

    static Model find(Transaction tx, String name) {
        return of(stored(tx, name).orElseThrow(() -> unknown(tx, name)));
    }

    /** The model with these stored properties. */
    public static Model of(Map<String, Object> stored) {
        String name = (String) stored.get("name");
        Records.checkFormat(stored, "The model " + show(name));
        if (!stored.containsKey("weightProperty")) {
            throw refusal("The model %s is a ranking, and has no weights to walk on.", show(name));
        }
        return new Model(
                name,
                List.of((String[]) stored.get("labels")),
                List.of((String[]) stored.get("relationships")),
                (String) stored.get("key"),
                (String) stored.get("rankProperty"),
                (String) stored.get("weightProperty"),
                (String) stored.get("reverseProperty"),
                (String) stored.getOrDefault("where", stored.get("config.where")));
    }

    public static Optional<Map<String, Object>> stored(Transaction tx, String name) {
        try (Stream<Node> models = tx.findNodes(Records.MODEL, "name", name).stream()) {
            return models.findFirst().map(Node::getAllProperties);
        }
    }

    private static IllegalArgumentException unknown(Transaction tx, String name) {
        try (Stream<Node> models = tx.findNodes(Records.MODEL).stream()) {
            List<String> names =
                    models.map(m -> String.valueOf(m.getProperty("name", ""))).toList();
            return refusal(
                    "There is no model %s. %s Fit one, or name a relationship type to walk on.",
                    show(name), suggest(name, names));
        }
    }

    @Override
    public String title() {
        return "the model " + show(name);
    }

    @Override
    public boolean undirected() {
        return reverseProperty != null;
    }

    @Override
    public boolean contains(Node node) {
        return labels.stream().map(Label::label).anyMatch(node::hasLabel) && node.hasProperty(rankProperty);
    }

    /** The filter on nodes ({@code n}) or on relationships ({@code r}). */
    public Conditions conditions(String variable) {
        return Conditions.of(where, variable);
    }

    /** Also those that fail the filter, if their rank could be another model's. */
    @Override
    public List<Node> outside(Transaction tx, List<Node> nodes) {
        List<Node> foreign = where == null ? List.of() : filteredOut(tx, contested(tx, nodes));
        return nodes.stream()
                .filter(node -> !contains(node) || foreign.contains(node))
                .toList();
    }

    private List<Node> contested(Transaction tx, List<Node> nodes) {
        try (Stream<Node> models = tx.findNodes(Records.MODEL, "rankProperty", rankProperty).stream()) {
            List<Label> theirs = models.filter(other -> !name.equals(other.getProperty("name", null)))
                    .flatMap(other -> Stream.of((String[]) other.getProperty("labels", new String[0])))
                    .map(Label::label)
                    .toList();
            return nodes.stream()
                    .filter(node -> theirs.stream().anyMatch(node::hasLabel))
                    .toList();
        }
    }

    private List<Node> filteredOut(Transaction tx, List<Node> nodes) {
        if (nodes.isEmpty()) {
            return nodes;
        }
        Conditions filter = conditions("n");
        Map<String, Object> parameters = new HashMap<>(filter.parameters());
        parameters.put("nodes", nodes);
        String query = "UNWIND $nodes AS n WITH n WHERE NOT coalesce(" + filter.cypher() + ", false) RETURN n";
        try (Result rows = tx.execute(query, parameters)) {
            return rows.<Node>columnAs("n").stream().toList();
        }
    }

    /** Relationships that have no weight, and the nodes between them, come and go unnoticed. */
    @Override
    public List<Change> spoiledBy() {
        return Change.losses(labels, relationships, weightProperty);
    }

    /** A relationship that was added since the fit has no weight, and is passed over. */
    @Override
    public double weight(Relationship relationship, boolean along) {
        Object value = relationship.getProperty(along ? weightProperty : reverseProperty, null);
        double weight = value instanceof Number number ? number.doubleValue() : 0;
        return weight > 0 && weight <= LARGEST_WEIGHT ? weight : 0;
    }

    @Override
    public long fingerprint(Node node) {
        Object value = node.getProperty(key == null ? rankProperty : key, null);
        return Arrays.deepToString(new Object[] {value})
                .chars()
                .asLongStream()
                .reduce(1, (hash, character) -> hash * 1_000_003 + character);
    }

    @Override
    public Revision revision(Transaction tx) {
        Map<String, Object> stored = stored(tx, name).orElse(Map.of("writing", true));
        boolean writing = Boolean.TRUE.equals(stored.get("writing"));
        Object revision = stored.get(writing ? "previousRevision" : "revision");
        return new Revision(String.valueOf(revision), writing);
    }
}
