/** The code that HTTP/2 and HTTP/3 share: many streams on a connection, and a fiber for each. Not API. */
@NullMarked
package dev.motet.http.mux;

import org.jspecify.annotations.NullMarked;
