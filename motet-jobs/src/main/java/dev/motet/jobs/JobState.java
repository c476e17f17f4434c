package dev.motet.jobs;

/** The state of a job. */
public enum JobState {
    /** It is to run, now or at a later time. */
    QUEUED,
    /** A worker has it. */
    RUNNING,
    /** An attempt has failed, and it will be tried again. */
    RETRYING,
    /** It is in a pause, or waits for a signal or for child jobs. It holds no fiber. */
    WAITING,
    /** Its arguments or its history do not fit the code. It stays until it is retried or cancelled. */
    PARKED,
    /** It has used up its attempts. It stays until it is retried or cancelled. */
    DEAD,
    /** Its job handler has returned. */
    SUCCEEDED,
    /** It was cancelled. */
    CANCELLED;

    /** Whether the job will not run again unless somebody retries it. */
    boolean isStopped() {
        return this == PARKED || isFinished();
    }

    /** Whether the job no longer holds its unique key, or keeps its parent waiting. */
    boolean isFinished() {
        return this == DEAD || this == SUCCEEDED || this == CANCELLED;
    }
}
