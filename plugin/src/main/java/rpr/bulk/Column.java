package rpr.bulk;

import static rpr.config.Messages.refusal;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import rpr.memory.Claim;

/** A growing column of 64-bit numbers, which travels as little-endian bytes. */
final class Column {
    private final Claim claim;
    private long[] values = {};
    private int size;

    Column(Claim claim) {
        this.claim = claim;
    }

    static long[] longs(Object given, String name) {
        if (!(given instanceof byte[] bytes) || bytes.length % Long.BYTES != 0) {
            throw refusal("%s must be a byte array of 64-bit little-endian numbers.", name);
        }
        long[] values = new long[bytes.length / Long.BYTES];
        ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().get(values);
        return values;
    }

    static double[] doubles(Object bytes, String name) {
        return Arrays.stream(longs(bytes, name))
                .mapToDouble(Double::longBitsToDouble)
                .toArray();
    }

    void addLong(long value) {
        values = claim.fit(values, size + 1);
        values[size++] = value;
    }

    void addDouble(double value) {
        addLong(Double.doubleToRawLongBits(value));
    }

    byte[] toBytes() {
        claim.take((long) size * Long.BYTES);
        ByteBuffer bytes = ByteBuffer.allocate(Math.multiplyExact(size, Long.BYTES));
        bytes.order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().put(values, 0, size);
        return bytes.array();
    }
}
