/** What {@code motet-jobs} asks of telemetry. */
@NullMarked
package dev.motet.telemetry.jobs;

import org.jspecify.annotations.NullMarked;
