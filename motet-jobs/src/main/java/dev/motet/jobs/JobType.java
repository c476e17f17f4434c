package dev.motet.jobs;

import dev.motet.fiber.Action;

/** A type of job that this process has a job handler for. */
record JobType<J>(String name, Class<J> record, JobPolicy policy, JobHandler<? super J> handler) {
    JobQueue queue() {
        return policy.queue;
    }

    /** The handler's call for these arguments. Throws an {@code IllegalArgumentException} if they cannot be read. */
    Action<Exception> bind(byte[] arguments) {
        J job = Values.read(arguments, record, "The job's arguments");
        if (job == null) {
            throw new IllegalArgumentException("The job's arguments are null.");
        }
        return () -> handler.handle(job);
    }
}
