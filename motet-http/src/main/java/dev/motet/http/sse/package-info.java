/** The classes that stream server-sent events to a browser. */
@NullMarked
package dev.motet.http.sse;

import org.jspecify.annotations.NullMarked;
