package rpr.copy;

import org.neo4j.graphdb.Transaction;
import rpr.changes.Watch;
import rpr.graph.Model;
import rpr.graph.Selection;
import rpr.graph.Selection.Revision;

/**
 * What can be learned about the state of a selection in constant time. The count is for the members
 * of a cluster that take no writes, and so hear of none.
 */
record Stamp(Revision revision, long version, long relationships) {
    static Stamp of(Transaction tx, Watch watch, Selection selection) {
        return new Stamp(
                selection.revision(tx), watch.version(selection.spoiledBy()), watch.count(selection.relationships()));
    }

    /** Whether a copy with this stamp can stand for the selection as it is {@code now}. */
    boolean holds(Stamp now, Selection selection) {
        // New relationships have no weight, so they are no part of a model.
        boolean sameCount =
                selection instanceof Model ? now.relationships >= relationships : now.relationships == relationships;
        return sameCount && version >= now.version && revision.name().equals(now.revision.name());
    }
}
