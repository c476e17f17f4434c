/** The classes through which Motet's own packages reach the hidden parts of requests and servers. Not API. */
@NullMarked
package dev.motet.http.bridge;

import org.jspecify.annotations.NullMarked;
