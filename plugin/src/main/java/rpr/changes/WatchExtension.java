package rpr.changes;

import org.neo4j.dbms.api.DatabaseManagementService;
import org.neo4j.graphdb.GraphDatabaseService;
import org.neo4j.kernel.extension.ExtensionFactory;
import org.neo4j.kernel.extension.ExtensionType;
import org.neo4j.kernel.extension.context.ExtensionContext;
import org.neo4j.kernel.lifecycle.Lifecycle;
import org.neo4j.kernel.lifecycle.LifecycleAdapter;

/** Keeps a {@link Watch} on each database while it runs. Neo4j finds this in META-INF/services. */
public final class WatchExtension extends ExtensionFactory<WatchExtension.Dependencies> {
    public interface Dependencies {
        DatabaseManagementService databases();

        GraphDatabaseService database();
    }

    public WatchExtension() {
        super(ExtensionType.DATABASE, "rpr");
    }

    @Override
    public Lifecycle newInstance(ExtensionContext context, Dependencies given) {
        String name = given.database().databaseName();
        if (name.equals("system") || "false".equals(System.getProperty("rpr.watch"))) {
            return new LifecycleAdapter();
        }
        return new LifecycleAdapter() {
            private Watch watch;

            @Override
            public void start() {
                watch = new Watch(given.database());
                given.databases().registerTransactionEventListener(name, watch);
                Watch.WATCHES.put(name, watch);
            }

            @Override
            public void stop() {
                if (watch != null && Watch.WATCHES.remove(name, watch)) {
                    given.databases().unregisterTransactionEventListener(name, watch);
                }
            }
        };
    }
}
