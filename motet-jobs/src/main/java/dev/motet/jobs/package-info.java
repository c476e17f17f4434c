/** The API of durable background jobs. Start with {@link dev.motet.jobs.Jobs} and {@link dev.motet.jobs.Steps}. */
@NullMarked
package dev.motet.jobs;

import org.jspecify.annotations.NullMarked;
