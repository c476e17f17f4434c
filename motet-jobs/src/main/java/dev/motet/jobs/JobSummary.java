package dev.motet.jobs;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;

/**
 * The figures for one type of job.
 *
 * @param queue empty if no worker has ever had a job handler for the type
 * @param counts how many jobs are in each state; it has every state
 * @param longestDelay for how long the oldest job that no worker has taken has been due
 */
public record JobSummary(
        String type,
        Optional<String> queue,
        Map<JobState, Long> counts,
        Duration longestDelay,
        long succeededLastMinute,
        long succeededLastHour,
        long diedLastHour) {}
