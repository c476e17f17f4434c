package dev.motet.jobs;

import java.time.Instant;
import java.util.Optional;

/**
 * An entry in a job's history.
 *
 * @param name the step's name, after those of the steps around it, and with a number if it was used before
 * @param status what has become of it, in words for people
 * @param result what it returned, or the failure that was caught, as JSON
 * @param due when its pause or timeout ends
 */
public record StepInfo(String name, String status, Optional<String> result, Optional<Instant> due, Instant recorded) {}
