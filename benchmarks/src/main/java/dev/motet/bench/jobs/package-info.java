/** Durable jobs on one PostgreSQL, beside db-scheduler and JobRunr. */
@NullMarked
package dev.motet.bench.jobs;

import org.jspecify.annotations.NullMarked;
