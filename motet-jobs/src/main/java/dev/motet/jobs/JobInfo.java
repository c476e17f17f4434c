package dev.motet.jobs;

import java.time.Instant;
import java.util.Optional;

/**
 * A job as it was stored when it was read.
 *
 * @param type the simple name of its record, or its {@link JobName}
 * @param arguments the record, as JSON
 * @param failures the attempts that have failed since it last began to wait, or was retried by hand
 * @param error the last failure, or why it is parked
 * @param due when it runs next, if that is known
 * @param stopped when it succeeded, died, was parked or was cancelled
 * @param worker who runs it now
 * @param parent the id of the job that started it as a child
 */
public record JobInfo(
        String id,
        String type,
        JobState state,
        String arguments,
        int failures,
        Optional<String> error,
        Instant enqueued,
        Optional<Instant> due,
        Optional<Instant> stopped,
        Optional<String> worker,
        Optional<String> parent) {}
