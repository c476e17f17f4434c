package dev.motet.jobs;

import com.github.kagkarlsson.scheduler.task.Execution;
import org.jspecify.annotations.Nullable;

/**
 * A worker's hold on a job. The version in {@code execution} is a fencing token: every write names it, and whoever
 * takes the job away raises it.
 */
record Claim(
        Execution execution,
        @Nullable String parent,
        @Nullable String trace) {
    String id() {
        return execution.getId();
    }

    String type() {
        return execution.getTaskName();
    }

    long version() {
        return execution.version;
    }

    int failures() {
        return execution.consecutiveFailures;
    }

    @Override
    public String toString() {
        return "The job " + id() + " (" + type() + ")";
    }

    byte[] arguments() {
        return (byte[]) execution.taskInstance.getData();
    }
}
