package dev.motet.jobs;

/** Does the jobs of one type, each on a fiber of its own. It may use {@link Steps}. */
@FunctionalInterface
public interface JobHandler<J> {
    /** Does the job. If this throws, the attempt has failed. */
    void handle(J job) throws Exception;
}
