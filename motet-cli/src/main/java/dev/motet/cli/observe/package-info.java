/** The access log, metrics and health checks of {@code motet serve}. */
@NullMarked
package dev.motet.cli.observe;

import org.jspecify.annotations.NullMarked;
