package rpr.graph;

import java.util.List;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.Transaction;
import rpr.changes.Change;
import rpr.config.Config;

/** The part of a database that a walk runs on. Equal selections share a copy. */
public sealed interface Selection permits Model, Unfitted {
    /** No sum of weights up to this can overflow. */
    double LARGEST_WEIGHT = 1e100;

    /** The selection that a configuration names: a relationship type, or else a model. */
    static Selection of(Config config, Transaction tx, boolean undirectedByDefault) {
        if (config.has("relationship")) {
            config.forbid("beside relationship", "model");
            return Unfitted.of(config, tx, undirectedByDefault);
        }
        config.forbid("without relationship, as a model has its own", "weightProperty", "undirected");
        return Model.find(tx, config.name("model").orElse(Model.DEFAULT_NAME));
    }

    /** What messages call it. */
    String title();

    /** The labels of which a node needs one. Empty if any node will do. */
    List<String> labels();

    List<String> relationships();

    default RelationshipType[] types() {
        return relationships().stream().map(RelationshipType::withName).toArray(RelationshipType[]::new);
    }

    boolean undirected();

    boolean contains(Node node);

    /** Those of these nodes that a walk may not start from or aim at. */
    default List<Node> outside(Transaction tx, List<Node> nodes) {
        return nodes.stream().filter(node -> !contains(node)).toList();
    }

    /** The writes after which a copy would have edges that the store lacks, or lack some. */
    List<Change> spoiledBy();

    /** The weight of going along a relationship or against it. Zero means that there is no edge. */
    double weight(Relationship relationship, boolean along);

    /** A number that tells a node from another that takes over its id. */
    long fingerprint(Node node);

    /** The state of the weights, as a transaction sees it. */
    Revision revision(Transaction tx);

    /**
     * Names the last whole set of weights. While {@code writing}, the store holds a mix of that set
     * and the next.
     */
    record Revision(String name, boolean writing) {}
}
