package rpr.graph;

import static rpr.config.Messages.refusal;
import static rpr.config.Messages.show;
import static rpr.config.Messages.suggest;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.Transaction;
import rpr.changes.Change;
import rpr.config.Config;

/** All relationships of some types, weighted by a property of the user's or, if null, equally. */
record Unfitted(List<String> relationships, String weightProperty, boolean undirected) implements Selection {

    private static final int FINGERPRINT_RELATIONSHIPS = 16;

    static Unfitted of(Config config, Transaction tx, boolean undirectedByDefault) {
        List<String> wanted = config.names("relationship");
        if (wanted.isEmpty()) {
            throw refusal("relationship is an empty list. Name at least one type.");
        }
        List<String> known = new ArrayList<>();
        tx.getAllRelationshipTypes().forEach(type -> known.add(type.name()));
        for (String type : wanted) {
            if (!known.contains(type)) {
                throw refusal("There is no relationship type %s. %s", show(type), suggest(type, known));
            }
        }
        return new Unfitted(
                wanted,
                config.name("weightProperty").orElse(null),
                config.flag("undirected").orElse(undirectedByDefault));
    }

    @Override
    public String title() {
        return "the graph of " + String.join(" and ", relationships) + " relationships";
    }

    @Override
    public List<String> labels() {
        return List.of();
    }

    @Override
    public boolean contains(Node node) {
        return node.hasRelationship(types());
    }

    @Override
    public List<Change> spoiledBy() {
        return relationships.stream().map(Change::relationships).toList();
    }

    @Override
    public double weight(Relationship relationship, boolean along) {
        Object value = value(relationship);
        double weight = value instanceof Number number ? number.doubleValue() : Double.NaN;
        if (weight >= 0 && weight <= LARGEST_WEIGHT) {
            return weight;
        }
        throw refusal(
                "The weight %s is %s on the relationship with elementId %s. Every %s relationship "
                        + "needs a number from 0 to 1e100 there. Without weightProperty, all count 1.",
                show(weightProperty),
                show(value),
                show(relationship.getElementId()),
                relationship.getType().name());
    }

    /** With no key to go by, a node is known by its first few relationships. */
    @Override
    public long fingerprint(Node node) {
        try (Stream<Relationship> all = node.getRelationships(types()).stream()) {
            return all.limit(FINGERPRINT_RELATIONSHIPS)
                    .flatMap(r -> Stream.of(Ids.of(r), Ids.start(r), Ids.end(r), value(r)))
                    .mapToLong(part -> part == null ? 0 : part.hashCode())
                    .reduce(1, (hash, part) -> hash * 1_000_003 + part);
        }
    }

    @Override
    public Revision revision(Transaction tx) {
        // The property may be one that a fit writes, so any fit makes a new revision.
        try (Stream<Node> models = tx.findNodes(Records.MODEL).stream()) {
            var revisions = models.map(model -> model.getProperties("weightProperty", "reverseProperty", "revision"))
                    .filter(model -> weightProperty != null && model.containsValue(weightProperty))
                    .map(model -> model.get("revision"));
            return new Revision(revisions.toList().toString(), false);
        }
    }

    private Object value(Relationship relationship) {
        return weightProperty == null ? 1 : relationship.getProperty(weightProperty, null);
    }
}
