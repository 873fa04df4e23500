package rpr.changes;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.neo4j.graphdb.event.TransactionData;

/** One kind of write, to a named label, relationship type or property. */
public record Change(Kind kind, String name, String property) {
    /** Stands for a commit that could not be looked into, and so may have changed anything. */
    static final Change ANYTHING = new Change(null, null, null);

    enum Kind {
        RELATIONSHIPS,
        PROPERTY_LOST,
        NODES,
        LABEL_LOST,
        PROPERTY
    }

    /** A relationship of this type is created or deleted. */
    public static Change relationships(String type) {
        return new Change(Kind.RELATIONSHIPS, type, null);
    }

    /** A relationship of this type loses this property, or is deleted with it. */
    public static Change propertyLost(String type, String property) {
        return new Change(Kind.PROPERTY_LOST, type, property);
    }

    /** A node with this label is created or deleted, or a node gains or loses it. */
    public static Change nodes(String label) {
        return new Change(Kind.NODES, label, null);
    }

    /** A node loses this label, and lives on. */
    public static Change labelLost(String label) {
        return new Change(Kind.LABEL_LOST, label, null);
    }

    /** This property is set or removed, on any node or relationship. */
    public static Change property(String property) {
        return new Change(Kind.PROPERTY, null, property);
    }

    /** All that takes an edge out of a graph with these labels, types and this weight. */
    public static List<Change> losses(List<String> labels, List<String> types, String weight) {
        return Stream.concat(
                        types.stream().map(type -> propertyLost(type, weight)),
                        labels.stream().map(Change::labelLost))
                .toList();
    }

    static Set<Change> in(TransactionData data) {
        Set<Change> changes = new HashSet<>();
        data.createdRelationships()
                .forEach(r -> changes.add(relationships(r.getType().name())));
        data.deletedRelationships()
                .forEach(r -> changes.add(relationships(r.getType().name())));
        data.assignedLabels().forEach(entry -> changes.add(nodes(entry.label().name())));
        data.removedLabels().forEach(entry -> {
            changes.add(nodes(entry.label().name()));
            if (!data.isDeleted(entry.node())) {
                changes.add(labelLost(entry.label().name()));
            }
        });
        data.assignedNodeProperties().forEach(entry -> changes.add(property(entry.key())));
        data.removedNodeProperties().forEach(entry -> changes.add(property(entry.key())));
        data.assignedRelationshipProperties().forEach(entry -> changes.add(property(entry.key())));
        data.removedRelationshipProperties().forEach(entry -> {
            changes.add(property(entry.key()));
            changes.add(propertyLost(entry.entity().getType().name(), entry.key()));
        });
        return changes;
    }
}
