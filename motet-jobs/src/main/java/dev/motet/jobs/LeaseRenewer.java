package dev.motet.jobs;

import static java.time.Duration.ofMillis;

import dev.motet.fiber.Fibers;
import dev.motet.sync.Event;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The thread that renews the leases of a worker's jobs, and on PostgreSQL listens for notices. It is a platform thread,
 * and on PostgreSQL has a connection of its own, so that job handlers which use up the cores or the pool cost no job
 * its lease.
 */
final class LeaseRenewer {
    private static final int RENEWALS_PER_TRANSACTION = 100;
    private static final Duration RECONNECT_DELAY = ofMillis(200);

    /** How long a wait for notices may be. A stop has to wait it out. */
    private static final int LISTEN_MILLIS = 50;

    private final Worker worker;
    private final Store store;
    private final Event<Boolean> wakeUp = new Event<>();
    private volatile boolean stopped;
    private long lastRound = Fibers.nanoTime();

    LeaseRenewer(Worker worker) {
        this.worker = worker;
        this.store = worker.store;
    }

    /** Runs until {@link #stop}. */
    void run() {
        while (!stopped) {
            try {
                if (store.postgres) {
                    store.db.run(this::listenAndRenew);
                } else {
                    renewWhileBusy();
                }
            } catch (SQLException | RuntimeException | VirtualMachineError e) {
                store.report(e);
                Fibers.sleep(RECONNECT_DELAY);
            }
        }
    }

    /** Tells the thread that there are new leases to renew. */
    void wake() {
        wakeUp.signal(true);
    }

    void stop() {
        stopped = true;
        wake();
    }

    /** An idle worker sets no timer, so a simulation can leap over days. */
    private void renewWhileBusy() throws SQLException {
        if (worker.running().isEmpty()) {
            var _ = wakeUp.await();
        } else {
            var _ = Fibers.moveOnAfter(store.lease.dividedBy(6), () -> wakeUp.await());
        }
        renewIfDue();
    }

    private void listenAndRenew(Connection connection) throws SQLException {
        PostgresNotices notices = PostgresNotices.on(connection);
        worker.dispatcher.wake(); // for what was announced while nobody listened
        try (notices) {
            while (!stopped) {
                renewIfDue();
                notices.await(LISTEN_MILLIS).forEach(store::hear);
            }
        }
    }

    /** A lease is renewed once a third of it has passed. */
    private void renewIfDue() throws SQLException {
        long now = Fibers.nanoTime();
        long lease = store.lease.toNanos();
        if (now - lastRound < lease / 6) {
            return;
        }
        List<Run> due = worker.running().stream()
                .filter(run -> now - run.renewedAt() >= lease / 3)
                .toList();
        for (int from = 0; from < due.size(); from += RENEWALS_PER_TRANSACTION) {
            renew(due.subList(from, Math.min(due.size(), from + RENEWALS_PER_TRANSACTION)));
        }
        lastRound = now;
    }

    private void renew(List<Run> runs) throws SQLException {
        long start = Fibers.nanoTime();
        Map<Run, Boolean> held = store.transaction(connection -> {
            // A row that somebody's transaction has locked is left for the next round, and delays no other.
            Object ids = runs.stream().map(run -> run.claim.id()).toArray(String[]::new);
            Set<String> free = Set.copyOf(Sql.query(
                    connection,
                    row -> row.getString(1),
                    "select task_instance from motet_jobs where task_instance = any(?) for update skip locked",
                    ids));
            Map<Run, Boolean> results = new LinkedHashMap<>();
            for (Run run : runs) {
                if (free.contains(run.claim.id())) {
                    results.put(run, worker.engine.renew(connection, run.claim));
                }
            }
            return results;
        });
        held.forEach((run, isHeld) -> {
            if (isHeld) {
                run.renewed(start);
            } else {
                run.handBack();
            }
        });
    }
}
