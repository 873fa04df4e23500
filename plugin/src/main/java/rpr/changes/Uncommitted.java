package rpr.changes;

import java.util.Collection;
import org.neo4j.graphdb.Transaction;
import org.neo4j.kernel.api.KernelTransaction;
import org.neo4j.kernel.api.txstate.TxStateHolder;
import org.neo4j.kernel.impl.coreapi.InternalTransaction;

/** What a caller has written and not yet committed. Neo4j's public API does not tell. */
public final class Uncommitted {
    private Uncommitted() {}

    /** Whether it has created or deleted a relationship of these types. True if that cannot be told. */
    public static boolean relationships(Transaction tx, Collection<String> types) {
        try {
            KernelTransaction kernel = ((InternalTransaction) tx).kernelTransaction();
            TxStateHolder holder = (TxStateHolder) kernel;
            return holder.hasTxStateWithChanges()
                    && types.stream().map(kernel.tokenRead()::relationshipType).anyMatch(type -> !holder.txState()
                            .relationshipsWithTypeChanged(type)
                            .isEmpty());
        } catch (ClassCastException | UnsupportedOperationException | LinkageError unfamiliarKernel) {
            return true;
        }
    }
}
