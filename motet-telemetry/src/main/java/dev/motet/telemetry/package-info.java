/** The classes for traces, metrics and log context, on OpenTelemetry's API, Micrometer and SLF4J. */
@NullMarked
package dev.motet.telemetry;

import org.jspecify.annotations.NullMarked;
