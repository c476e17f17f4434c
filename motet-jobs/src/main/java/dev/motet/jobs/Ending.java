package dev.motet.jobs;

import dev.motet.internal.Printable;
import java.time.Instant;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The outcome of a claim: the state that its job goes to.
 *
 * @param due when the job is to run next, if that is known
 * @param error null to keep the last one
 */
record Ending(
        Claim claim,
        JobState state,
        @Nullable Instant due,
        int failures,
        @Nullable String error) {
    private static final int MAX_ERROR_LENGTH = 8_000;

    Ending {
        if (error != null) {
            error = error.substring(0, Math.min(error.length(), MAX_ERROR_LENGTH))
                    .replace("\t", "    ")
                    .lines()
                    .map(Printable::of)
                    .collect(Collectors.joining("\n"));
        }
    }

    static Ending succeeded(Claim claim) {
        return new Ending(claim, JobState.SUCCEEDED, null, claim.failures(), null);
    }

    static Ending waiting(Claim claim, @Nullable Instant until) {
        return new Ending(claim, JobState.WAITING, until, 0, null);
    }

    /** The job goes back to its queue. It keeps its place in the queue, and no attempt is counted. */
    static Ending handedBack(Claim claim) {
        return new Ending(claim, JobState.QUEUED, claim.execution().executionTime, claim.failures(), null);
    }

    static Ending parked(Claim claim, String reason) {
        return new Ending(claim, JobState.PARKED, null, claim.failures(), reason);
    }

    /** For a job whose last attempt was counted by a worker that did not know its policy. */
    static Ending exhausted(Claim claim) {
        return new Ending(claim, JobState.DEAD, null, claim.failures(), null);
    }

    static Ending failed(Claim claim, JobPolicy policy, Instant now, String error) {
        int failures = claim.failures() + 1;
        return failures >= policy.attempts
                ? new Ending(claim, JobState.DEAD, null, failures, error)
                : new Ending(claim, JobState.RETRYING, now.plus(policy.backoff.delay(failures)), failures, error);
    }
}
