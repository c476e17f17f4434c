/** Server-sent events. */
@NullMarked
package dev.motet.http.sse;

import org.jspecify.annotations.NullMarked;
