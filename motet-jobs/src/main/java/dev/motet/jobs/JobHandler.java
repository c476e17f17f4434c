package dev.motet.jobs;

/** The code that does the jobs of one type. Each job runs on a fiber of its own. It may use {@link Steps}. */
@FunctionalInterface
public interface JobHandler<J> {
    /** Does the job. If this throws, the attempt has failed. */
    void handle(J job) throws Exception;
}
