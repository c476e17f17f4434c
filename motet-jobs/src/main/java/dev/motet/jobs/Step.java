package dev.motet.jobs;

import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Throwables;
import dev.motet.jdbc.Database;
import dev.motet.jobs.Entry.Kind;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One call of a method of {@link Steps}: it gives what an earlier run stored, or does its work and stores that. */
final class Step {
    private interface Locator {
        History.Place locate(Frame frame) throws History.Mismatch;
    }

    final Frame frame;
    private final Run run;
    private final Store store;
    private final String job;
    final History.Place place;

    /** What the work returned, if this run did it. */
    private @Nullable Object result;

    private Step(Locator locator) {
        frame = Frame.current();
        run = frame.run;
        store = run.worker.store;
        job = run.claim.id();
        run.check();
        Fibers.checkpoint();
        if (frame.transactional || isInTransaction()) {
            throw run.park(
                    "A step or a wait was begun inside a transaction, whose rollback would not undo its record. End the"
                            + " transaction first, or make the whole of it one transactionalStep.");
        }
        try {
            place = locator.locate(frame);
        } catch (History.Mismatch e) {
            throw run.park(String.valueOf(e.getMessage()));
        }
        for (Entry failure : run.history.takeSurvivedFailures(frame)) {
            run.write(connection -> failure.replace(connection, job, store.clock.now(connection)));
        }
    }

    static Step named(String name) {
        var _ = Names.label(name, "step");
        return new Step(frame -> frame.run.history.reach(frame, name));
    }

    static Step forPause(Duration duration) {
        return new Step(frame -> frame.run.history.reachPause(frame, duration));
    }

    private boolean isInTransaction() {
        try {
            return store.db.isInTransaction();
        } catch (SQLException lostConnection) {
            return true;
        }
    }

    private String subject() {
        return "the step \"" + place.name() + "\"";
    }

    /** What is stored, which must be of one of these kinds. A stored failure or cancellation happens again. */
    @Nullable
    Entry stored(String expected, Kind... kinds) {
        Entry entry = place.stored();
        if (entry == null || List.of(kinds).contains(entry.kind())) {
            return entry;
        } else if (entry.kind() == Kind.ABANDONED) {
            Fibers.sleepForever(); // until the same timeout or race cancels it
        } else if (entry.kind() == Kind.FAILED) {
            throw Throwables.rethrow(rebuild(read(entry, CaughtFailure.class)));
        }
        throw run.park("The handler takes " + subject() + " for " + expected + ", but it is stored as \""
                + entry.kind().description + "\".");
    }

    private Throwable rebuild(CaughtFailure stored) {
        try {
            Throwable failure = stored.rebuild(run.loader);
            run.history.noteRepeated(failure, place.name());
            return failure;
        } catch (ReflectiveOperationException | IllegalArgumentException e) {
            throw run.park("The " + stored.type() + " that " + subject() + " threw cannot be thrown again: " + e + ".");
        }
    }

    <T> T read(Entry entry, Class<T> type) {
        byte[] json = entry.result();
        if (json == null) {
            throw run.park("The handler wants a result of " + subject() + ", which stored none.");
        }
        try {
            T value = Values.read(
                    json,
                    type,
                    entry.kind() == Kind.SIGNALLED ? "The signal for " + subject() : "The result of " + subject());
            JsonLosses.requireNone(result, value, "The result of " + subject());
            return value;
        } catch (IllegalArgumentException e) {
            throw run.park(String.valueOf(e.getMessage()));
        }
    }

    /** Gives what the step's work has returned as JSON. */
    byte[] keep(@Nullable Object returned) {
        result = returned;
        return write(returned);
    }

    private byte[] write(@Nullable Object value) {
        try {
            return Values.write(value, "The result of " + subject());
        } catch (IllegalArgumentException e) {
            throw run.park(String.valueOf(e.getMessage()));
        }
    }

    /** Runs {@code work}, and notes its failure in case the job handler catches it and goes on. */
    <T extends @Nullable Object, X extends Exception> T noting(Block<T, X> work) throws X {
        try {
            return work.run();
        } catch (Throwable e) {
            boolean cancelled = isCancelled();
            run.history.noteFailure(
                    place, cancelled ? Kind.ABANDONED : Kind.FAILED, cancelled ? null : write(CaughtFailure.of(e)), e);
            throw e;
        }
    }

    private static boolean isCancelled() {
        try {
            Fibers.checkpoint();
            return false;
        } catch (Cancelled e) {
            return true;
        }
    }

    Entry newEntry(Kind kind, byte @Nullable [] json, @Nullable Instant due) {
        Entry entry = run.history.newEntry(place, kind, json, due);
        run.hold(entry.bytes());
        return entry;
    }

    private Entry insert(Entry entry) {
        run.write(connection -> entry.insert(connection, job, store.clock.now(connection)));
        return entry;
    }

    /** {@code work} gives the result as JSON. */
    <X extends Exception> Entry perform(Block<byte @Nullable [], X> work) throws X {
        Entry entry = stored("work", Kind.DONE);
        if (entry != null) {
            return entry;
        }
        Frame inner = frame.ofStep(place.name(), false);
        return run.suspension.<Entry, X>during(inner, () -> {
            byte[] json = this.<byte @Nullable [], X>noting(() -> inner.<byte @Nullable [], X>run(work));
            run.check(); // work that swallowed the run's cancellation may not be whole
            return insert(newEntry(Kind.DONE, json, null));
        });
    }

    <X extends Exception> Entry performInTransaction(Database.Work<byte @Nullable [], X> work) throws SQLException, X {
        Entry entry = stored("work", Kind.DONE);
        if (entry != null) {
            return entry;
        }
        Frame inner = frame.ofStep(place.name(), true);
        try {
            return run.suspension.<Entry, Exception>during(
                    inner, () -> noting(() -> store.within(run.worker.transactions, () -> transact(inner, work))));
        } catch (Exception e) {
            throw Throwables.rethrow(e);
        }
    }

    private Entry transact(Frame inner, Database.Work<byte @Nullable [], ?> work) throws Exception {
        run.check();
        AtomicBoolean workReturned = new AtomicBoolean();
        try {
            return run.worker.database.<Entry, Exception>transaction(connection -> {
                workReturned.set(false);
                store.limitIdleTime(connection);
                Entry entry =
                        newEntry(Kind.DONE, inner.<byte @Nullable [], Exception>run(() -> work.run(connection)), null);
                workReturned.set(true);
                run.check();
                if (!run.worker.engine.renew(connection, run.claim)
                        || !entry.insert(connection, job, store.clock.now(connection))) {
                    throw run.claimLost();
                }
                return entry;
            });
        } catch (SQLException | RuntimeException e) {
            // The commit may have gone through, so the handler must not go on as if the step had failed.
            throw workReturned.get() ? run.fail(e) : Throwables.rethrow(e);
        }
    }
}
