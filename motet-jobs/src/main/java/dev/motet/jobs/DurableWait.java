package dev.motet.jobs;

import dev.motet.jdbc.Database;
import dev.motet.jobs.Entry.Kind;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * A step that waits: for a time, a signal or child jobs. Its beginning is stored, so a later run goes on waiting for
 * the same thing.
 */
final class DurableWait {
    private final Step step;
    private final Run run;
    private final Store store;
    private final String job;
    private final String name;

    DurableWait(Step step) {
        this.step = step;
        run = step.frame.run;
        store = run.worker.store;
        job = run.claim.id();
        name = step.place.name();
    }

    /** Stores the beginning of a wait, with what {@code alongside} does. Its deadline is by the store's clock. */
    private Entry beginWait(Kind kind, @Nullable Duration limit, Database.Task<RuntimeException> alongside) {
        Entry entry = step.newEntry(
                kind, null, limit == null ? null : store.clock.now().plus(limit));
        run.write(connection -> {
            if (entry.insert(connection, job, store.clock.now(connection))) {
                alongside.run(connection);
            }
        });
        return entry;
    }

    /** Waits until {@code settle} gives what the waiting entry has become, and stores that. */
    private Entry awaitOutcome(Entry waiting, Database.Work<Optional<Entry>, RuntimeException> settle) {
        Entry settled = run.suspension.await(step.frame, waiting.due(), () -> {
            AtomicReference<Optional<Entry>> outcome = new AtomicReference<>(Optional.empty());
            run.write(connection -> {
                // It is settled already if the answer to a commit was lost.
                Optional<Entry> found = Sql.first(
                        connection,
                        Entry::read,
                        Entry.SELECT + " and name = ? and kind <> ?",
                        job,
                        name,
                        waiting.kind());
                if (found.isEmpty()) {
                    found = settle.run(connection);
                    if (found.isPresent()) {
                        found.get().replace(connection, job, store.clock.now(connection));
                    }
                }
                outcome.set(found);
            });
            return Objects.requireNonNull(outcome.get());
        });
        run.history.count(settled);
        run.hold(settled.bytes());
        return settled;
    }

    void pause(Duration duration) {
        Entry stored = step.stored("a pause", Kind.PAUSE);
        Instant due =
                Objects.requireNonNull((stored != null ? stored : beginWait(Kind.PAUSE, duration, _ -> {})).due());
        var _ = step.noting(() -> run.suspension.await(
                step.frame, due, () -> Optional.of(true).filter(_ -> !due.isAfter(store.clock.now()))));
    }

    /** Gives an entry that is {@code SIGNALLED} or {@code TIMED_OUT}. */
    Entry awaitSignal(String signal, @Nullable Duration timeout) {
        Entry stored = step.stored("a wait for a signal", Kind.AWAITING_SIGNAL, Kind.SIGNALLED, Kind.TIMED_OUT);
        Entry entry = stored != null ? stored : beginWait(Kind.AWAITING_SIGNAL, timeout, _ -> {});
        return entry.kind() != Kind.AWAITING_SIGNAL
                ? entry
                : step.noting(() -> awaitOutcome(entry, connection -> takeSignal(connection, signal, entry)));
    }

    /** A signal counts by when it was sent, however late a worker comes to it. */
    private Optional<Entry> takeSignal(Connection connection, String signalName, Entry waiting) throws SQLException {
        record Signal(long ordinal, Instant sent, Entry entry) {}
        Instant deadline = Objects.requireNonNullElse(waiting.due(), Instant.MAX);
        Optional<Signal> signal = Sql.first(
                        connection,
                        row -> new Signal(
                                row.getLong("ordinal"),
                                Sql.time(row, "sent").orElseThrow(),
                                waiting.becomes(Kind.SIGNALLED, row.getBytes("payload"))),
                        "select * from motet_job_signals where job = ? and name = ? order by ordinal limit 1",
                        job,
                        signalName)
                .filter(first -> !first.sent.isAfter(deadline));
        if (signal.isPresent()) {
            Sql.update(
                    connection,
                    "delete from motet_job_signals where job = ? and ordinal = ?",
                    job,
                    signal.get().ordinal);
            return Optional.of(signal.get().entry);
        }
        return deadline.isAfter(store.clock.now(connection))
                ? Optional.empty()
                : Optional.of(waiting.becomes(Kind.TIMED_OUT, null));
    }

    void runChildren(List<?> children) {
        Entry stored = step.stored("child jobs", Kind.AWAITING_CHILDREN, Kind.CHILDREN_DONE);
        if (stored != null && stored.kind() == Kind.CHILDREN_DONE) {
            return;
        }
        Entry waiting = stored != null
                ? stored
                : startChildren(children.stream().map(NewJob::of).toList());
        var _ = step.noting(() -> {
            AtomicReference<Optional<String>> failure = new AtomicReference<>(Optional.empty());
            Entry settled = awaitOutcome(waiting, connection -> {
                if (!Children.haveFinished(connection, job, name)) {
                    return Optional.empty();
                }
                Optional<String> failed = Children.failure(connection, job, name);
                failure.set(failed);
                // After a failure it goes on waiting, so that a retry finds a child that was retried too.
                return Optional.of(failed.isPresent() ? waiting : waiting.becomes(Kind.CHILDREN_DONE, null));
            });
            if (settled.kind() != Kind.CHILDREN_DONE) {
                throw new ChildJobException(
                        Objects.requireNonNull(failure.get()).orElseThrow());
            }
            return true;
        });
    }

    private Entry startChildren(List<NewJob> children) {
        Enqueuer enqueuer = run.worker.enqueuer;
        String trace = enqueuer.callersTrace();
        return beginWait(
                Kind.AWAITING_CHILDREN,
                null,
                connection -> enqueuer.addChildren(connection, children, new Enqueuer.Parent(job, name), trace));
    }
}
