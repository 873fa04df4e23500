package rpr.copy;

import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.BooleanSupplier;
import org.neo4j.graphdb.NotFoundException;
import org.neo4j.graphdb.Transaction;
import rpr.changes.Watch;
import rpr.graph.Selection;
import rpr.memory.Claim;
import rpr.memory.Memory;

/**
 * The life of one selection's copy. With no thread of its own, the plugin has the callers make it:
 * each fills it for a short turn, and walks on the store if that did not complete it.
 */
final class Slot {
    private static final long TURN_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

    /** After losing a copy, wait this many times as long as it took, to bound the wasted work. */
    private static final int PAUSE_FACTOR = 10;

    private static final long PAUSE_IF_TOO_LARGE_NANOS = TimeUnit.MINUTES.toNanos(10);

    private final Selection selection;
    private final ReentrantLock lock = new ReentrantLock();
    private final Claim claim;
    private volatile Copy complete;

    // Guarded by the lock.
    private Copy draft;
    private String revision;
    private long spentNanos;
    private long pausedUntil = System.nanoTime();
    private boolean retired;

    Slot(Selection selection, BooleanSupplier makeRoom) {
        this.selection = selection;
        claim = new Claim(Memory.COPIES, makeRoom);
    }

    /** A complete copy that is good for the selection as it is {@code now}, if one can be had. */
    Optional<Copy> current(Caller caller, Watch watch, Stamp now, double maxAge) {
        Copy copy = complete;
        if (!isGood(copy, now, maxAge) && !now.revision().writing() && awaitTurn()) {
            try {
                renew(caller, watch, now, maxAge);
                copy = complete;
            } finally {
                lock.unlock();
            }
        }
        return isGood(copy, now, maxAge) ? Optional.of(copy) : Optional.empty();
    }

    /** Gives up a copy that was found to differ from the store. */
    void discard(Copy stale) {
        whenIdle(() -> {
            if (complete == stale) {
                clear();
            }
        });
    }

    /** Gives up the copy to make room for another. Returns whether that freed any memory. */
    boolean evict() {
        return claim.bytes() > 0 && whenIdle(this::clear);
    }

    /** Ends the slot's use, unless it is being filled. */
    boolean retire() {
        return whenIdle(() -> {
            clear();
            retired = true;
        });
    }

    Optional<Summary> summary() {
        return Optional.ofNullable(complete).map(Copy::summary);
    }

    private boolean isGood(Copy copy, Stamp now, double maxAge) {
        return copy != null && copy.stamp().holds(now, selection) && copy.ageSeconds() <= maxAge;
    }

    private void renew(Caller caller, Watch watch, Stamp now, double maxAge) {
        Copy held = complete != null ? complete : draft;
        if (held != null && !isGood(held, now, maxAge)) {
            clear();
        }
        if (!now.revision().name().equals(revision)) {
            revision = now.revision().name();
            pausedUntil = System.nanoTime();
        }
        if (complete != null || retired || System.nanoTime() - pausedUntil < 0) {
            return;
        }
        try {
            takeTurn(caller, watch);
        } catch (Memory.Exhausted tooLarge) {
            clear();
            pausedUntil = System.nanoTime() + PAUSE_IF_TOO_LARGE_NANOS;
        } catch (IllegalArgumentException | NotFoundException unusable) {
            clear(); // The walk on the store reports a bad weight if it meets one.
        } catch (RuntimeException | Error interrupted) {
            clear();
            throw interrupted;
        }
    }

    /** Reads in a transaction of its own, so that the caller's uncommitted writes stay out. */
    private void takeTurn(Caller caller, Watch watch) {
        long start = System.nanoTime();
        try (Transaction tx = caller.database().beginTx()) {
            if (draft == null) {
                draft = new Copy(tx, selection, Stamp.of(tx, watch, selection), claim, caller.guard());
            }
            draft.fill(tx, caller.guard(), () -> System.nanoTime() - start > TURN_NANOS);
            Selection.Revision after = selection.revision(tx);
            if (after.writing() || !after.equals(draft.stamp().revision())) {
                clear();
            } else if (draft.isComplete()) {
                complete = draft;
                draft = null;
            }
        } finally {
            spentNanos += System.nanoTime() - start;
        }
    }

    private void clear() {
        complete = null;
        draft = null;
        claim.close();
        pausedUntil = System.nanoTime() + PAUSE_FACTOR * spentNanos;
        spentNanos = 0;
    }

    private boolean awaitTurn() {
        try {
            return lock.tryLock(TURN_NANOS, TimeUnit.NANOSECONDS);
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
            return false;
        }
    }

    private boolean whenIdle(Runnable action) {
        if (lock.isHeldByCurrentThread() || !lock.tryLock()) {
            return false;
        }
        try {
            action.run();
            return true;
        } finally {
            lock.unlock();
        }
    }
}
