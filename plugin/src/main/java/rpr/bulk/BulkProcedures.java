package rpr.bulk;

import static rpr.config.Messages.refusal;

import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.neo4j.graphdb.Direction;
import org.neo4j.graphdb.Node;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Relationship;
import org.neo4j.graphdb.RelationshipType;
import org.neo4j.graphdb.ResourceIterable;
import org.neo4j.graphdb.Transaction;
import org.neo4j.procedure.Context;
import org.neo4j.procedure.Description;
import org.neo4j.procedure.Mode;
import org.neo4j.procedure.Name;
import org.neo4j.procedure.Procedure;
import org.neo4j.procedure.TerminationGuard;
import rpr.graph.Ids;
import rpr.memory.Claim;
import rpr.memory.Memory;

/**
 * Moves relationships to and from the Python client in byte arrays. The client finds these by
 * name, so a change in what they take or give needs a new name.
 */
public final class BulkProcedures {
    @Context
    public Transaction tx;

    @Context
    public TerminationGuard guard;

    /** A column for each property, with NaN where it is absent. */
    public record Block(byte[] ids, byte[] nodes, byte[] others, List<byte[]> columns) {}

    public record Written(long count) {}

    @Procedure(name = "rpr.bulk.read", mode = Mode.READ)
    @Description("For the Python client: the relationships of some nodes, as byte arrays. "
            + "No row if a property is not a number, or the answer would not fit in memory.")
    public Stream<Block> read(
            @Name("types") List<String> types,
            @Name("nodes") byte[] nodes,
            @Name("incoming") boolean incoming,
            @Name("properties") List<String> properties) {
        RelationshipType[] wanted = typesOf(types);
        Direction direction = incoming ? Direction.INCOMING : Direction.OUTGOING;
        try (Claim claim = new Claim(Memory.WALKS)) {
            Reader reader = new Reader(properties == null ? List.of() : properties, claim);
            for (long id : Column.longs(nodes, "nodes")) {
                guard.check();
                Ids.node(tx, id).ifPresent(node -> reader.add(node, direction, wanted));
            }
            return reader.allNumbers ? Stream.of(reader.toBlock()) : Stream.empty();
        } catch (Memory.Exhausted | NotFoundException leftToCypher) {
            return Stream.empty();
        }
    }

    @Procedure(name = "rpr.bulk.write", mode = Mode.WRITE)
    @Description("For the first release of the Python client: set a property of relationships, or remove it for NaN. "
            + "One that is gone, or has another type, start or end, is skipped.")
    public Stream<Written> write(
            @Name("types") List<String> types,
            @Name("property") String property,
            @Name("relationships") byte[] relationships,
            @Name("starts") byte[] starts,
            @Name("ends") byte[] ends,
            @Name("values") byte[] values) {
        return swap(types, property, relationships, starts, ends, null, values);
    }

    /** The arrays are declared as any value: for a declared byte array, Cypher boxes every byte. */
    @Procedure(name = "rpr.bulk.swap", mode = Mode.WRITE)
    @Description("For the Python client: as rpr.bulk.write, but only where the property is absent or has "
            + "the expected number, unless expected is null.")
    public Stream<Written> swap(
            @Name("types") List<String> types,
            @Name("property") String property,
            @Name("relationships") Object relationships,
            @Name("starts") Object starts,
            @Name("ends") Object ends,
            @Name("expected") Object expected,
            @Name("values") Object values) {
        RelationshipType[] wanted = typesOf(types);
        long[] ids = Column.longs(relationships, "relationships");
        long[] startIds = Column.longs(starts, "starts");
        long[] endIds = Column.longs(ends, "ends");
        double[] numbers = Column.doubles(values, "values");
        double[] old = expected == null ? null : Column.doubles(expected, "expected");
        if (property == null || property.isEmpty()) {
            throw refusal("property must be a name.");
        }
        int[] lengths = {startIds.length, endIds.length, numbers.length, old == null ? ids.length : old.length};
        if (Arrays.stream(lengths).anyMatch(length -> length != ids.length)) {
            throw refusal("relationships and the other arrays must be equally long.");
        }
        long count = 0;
        for (int i = 0; i < ids.length; i++) {
            guard.check();
            try {
                Relationship found = Ids.relationship(tx, ids[i]).orElse(null);
                if (found != null
                        && Ids.start(found) == startIds[i]
                        && Ids.end(found) == endIds[i]
                        && isOfAny(found, wanted)
                        && (old == null || mayReplace(found, property, old[i]))) {
                    set(found, property, numbers[i]);
                    count++;
                }
            } catch (NotFoundException deletedMeanwhile) {
                // It is skipped, like one that was deleted earlier.
            }
        }
        return Stream.of(new Written(count));
    }

    /** Locks before it looks, so that the answer holds until the commit. */
    private boolean mayReplace(Relationship relationship, String property, double expected) {
        tx.acquireWriteLock(relationship);
        Object value = relationship.getProperty(property, null);
        return value == null || (value instanceof Number number && number.doubleValue() == expected);
    }

    private static void set(Relationship relationship, String property, double value) {
        if (Double.isNaN(value)) {
            relationship.removeProperty(property);
        } else {
            relationship.setProperty(property, value);
        }
    }

    private static boolean isOfAny(Relationship relationship, RelationshipType[] types) {
        for (RelationshipType type : types) {
            if (relationship.isType(type)) {
                return true;
            }
        }
        return false;
    }

    private static RelationshipType[] typesOf(List<String> names) {
        if (names == null || names.isEmpty()) {
            throw refusal("types must name at least one relationship type.");
        }
        return names.stream().distinct().map(RelationshipType::withName).toArray(RelationshipType[]::new);
    }

    private final class Reader {
        private final List<String> properties;
        private final Column ids;
        private final Column nodes;
        private final Column others;
        private final List<Column> columns;
        private boolean allNumbers = true;

        Reader(List<String> properties, Claim claim) {
            this.properties = properties;
            ids = new Column(claim);
            nodes = new Column(claim);
            others = new Column(claim);
            columns = properties.stream().map(name -> new Column(claim)).toList();
        }

        void add(Node node, Direction direction, RelationshipType[] types) {
            try (ResourceIterable<Relationship> found = node.getRelationships(direction, types)) {
                for (Relationship relationship : found) {
                    guard.check();
                    if (!allNumbers) {
                        return;
                    }
                    ids.addLong(Ids.of(relationship));
                    nodes.addLong(Ids.of(node));
                    others.addLong(direction == Direction.OUTGOING ? Ids.end(relationship) : Ids.start(relationship));
                    addProperties(relationship);
                }
            }
        }

        private void addProperties(Relationship relationship) {
            for (int i = 0; i < columns.size(); i++) {
                if (relationship.getProperty(properties.get(i), Double.NaN) instanceof Number number) {
                    columns.get(i).addDouble(number.doubleValue());
                } else {
                    allNumbers = false;
                }
            }
        }

        Block toBlock() {
            List<byte[]> values = columns.stream().map(Column::toBytes).toList();
            return new Block(ids.toBytes(), nodes.toBytes(), others.toBytes(), values);
        }
    }
}
