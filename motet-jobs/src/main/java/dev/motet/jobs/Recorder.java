package dev.motet.jobs;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Backoff;
import dev.motet.fiber.Fibers;
import dev.motet.jdbc.Database;
import dev.motet.sync.Channel;
import dev.motet.sync.ChannelClosedException;
import dev.motet.sync.Event;
import dev.motet.sync.Semaphore;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The writer that stores the steps and endings of a worker's running jobs. Writes that arrive together share one
 * transaction, so thousands of jobs need one connection. If that transaction fails, each caller tries its own write
 * alone, for as long as the worker lives. A write may therefore be made twice, and must be idempotent.
 */
final class Recorder {
    private enum Result {
        STORED,
        CLAIM_LOST,
        NOT_STORED
    }

    /** A pending write, which has either an {@code ending} or {@code work}. */
    private record Write(
            Claim claim,
            @Nullable Ending ending,
            Database.@Nullable Task<RuntimeException> work,
            Event<Result> result) {}

    private static final int MAX_WRITES_PER_TRANSACTION = 256;
    private static final int MAX_UNBATCHED_WRITES = 2;
    private static final Backoff BACKOFF =
            Backoff.exponential(ofMillis(20), ofSeconds(1)).jitter(0.5);

    private final Store store;
    private final Engine engine;
    private final Transitions transitions;
    private final Channel<Write> writes = Channel.unbounded();
    private final Semaphore unbatchedWrites = new Semaphore(MAX_UNBATCHED_WRITES);
    private volatile boolean abandoned;

    Recorder(Store store, Engine engine, Transitions transitions) {
        this.store = store;
        this.engine = engine;
        this.transitions = transitions;
    }

    /** Runs until it is cancelled. Nothing is stored after that. */
    void run() {
        try {
            for (Write first : writes) {
                List<Write> batch = new ArrayList<>(List.of(first));
                while (batch.size() < MAX_WRITES_PER_TRANSACTION && writes.size() > 0) {
                    writes.tryReceive().ifPresent(batch::add);
                }
                store(batch);
            }
        } finally {
            abandon();
            writes.close();
            writes.drain().forEach(write -> write.result.signal(Result.NOT_STORED));
        }
    }

    private void store(List<Write> batch) {
        List<Result> results = Collections.nCopies(batch.size(), Result.NOT_STORED);
        try {
            results = store.transaction(connection -> apply(connection, batch));
        } catch (SQLException | RuntimeException | VirtualMachineError e) {
            store.report(e);
        } finally {
            for (int i = 0; i < batch.size(); i++) {
                batch.get(i).result.signal(results.get(i));
            }
        }
    }

    private List<Result> apply(Connection connection, List<Write> batch) throws SQLException {
        List<Ending> endings =
                batch.stream().flatMap(write -> Stream.ofNullable(write.ending)).toList();
        boolean[] ended = endings.isEmpty() ? new boolean[0] : transitions.end(connection, endings);
        List<Result> results = new ArrayList<>();
        int nextEnding = 0;
        for (Write write : batch) {
            boolean held = write.work == null ? ended[nextEnding++] : engine.renew(connection, write.claim);
            if (held && write.work != null) {
                write.work.run(connection);
            }
            results.add(held ? Result.STORED : Result.CLAIM_LOST);
        }
        return results;
    }

    /** Does {@code work} only if the claim still holds, and tells whether it did. It cannot be cancelled. */
    boolean write(Claim claim, Database.Task<RuntimeException> work) {
        return submit(new Write(claim, null, work, new Event<>()));
    }

    /** Like {@link #write}, for the end of a claim. */
    boolean end(Ending ending) {
        return submit(new Write(ending.claim(), ending, null, new Event<>()));
    }

    private boolean submit(Write write) {
        return Fibers.shield(() -> {
            // A caller that holds a connection uses that, since the recorder's fiber might wait for it.
            Result result = store.callerHasConnection() ? Result.NOT_STORED : writeInBatch(write);
            if (result == Result.NOT_STORED) {
                result = persistently(
                                connection -> apply(connection, List.of(write)).getFirst())
                        .orElse(result);
            }
            return result == Result.STORED;
        });
    }

    private Result writeInBatch(Write write) {
        try {
            writes.send(write);
        } catch (ChannelClosedException e) {
            return Result.NOT_STORED;
        }
        return write.result.await();
    }

    /** Tries a transaction until it succeeds. Empty if it is given up. */
    <T> Optional<T> persistently(Database.Work<T, RuntimeException> work) {
        for (int attempt = 1; !abandoned; attempt++) {
            try {
                return store.within(
                        unbatchedWrites, () -> abandoned ? Optional.<T>empty() : Optional.of(store.transaction(work)));
            } catch (SQLException | RuntimeException e) {
                Fibers.checkpoint();
                store.report(e);
                if (store.callerHasConnection()) {
                    break; // that connection may be lost, and there is no other to try
                }
            }
            Fibers.sleep(BACKOFF.delay(attempt));
        }
        return Optional.empty();
    }

    /** Writes that fail are no longer tried again. */
    void abandon() {
        abandoned = true;
    }
}
