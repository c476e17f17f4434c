/** What {@code motet serve} tells about the requests that it answers: an access log, metrics and its health. */
@NullMarked
package dev.motet.cli.observe;

import org.jspecify.annotations.NullMarked;
