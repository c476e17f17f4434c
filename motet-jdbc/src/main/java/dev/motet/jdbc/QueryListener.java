package dev.motet.jdbc;

import java.util.concurrent.CompletionStage;

/**
 * A listener that is told of each statement that a {@link Database} runs, as tracing and metrics need. It is called
 * from many fibers at once.
 */
@FunctionalInterface
public interface QueryListener {
    /**
     * One execution of a statement or a batch.
     *
     * @param product the database's name for itself, such as {@code PostgreSQL}
     * @param sql empty for a batch of plain statements
     * @param prepared false for a plain {@code Statement}, whose text may hold values that must not be logged
     */
    record Query(String product, String sql, boolean prepared) {}

    /**
     * Called on the fiber that is about to run {@code query}.
     *
     * @param end completes when the statement has returned, or with what it threw
     */
    void executing(Query query, CompletionStage<?> end);
}
