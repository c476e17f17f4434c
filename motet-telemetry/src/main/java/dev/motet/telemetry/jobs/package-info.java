/** The interface through which {@code motet-jobs} reports to telemetry. */
@NullMarked
package dev.motet.telemetry.jobs;

import org.jspecify.annotations.NullMarked;
