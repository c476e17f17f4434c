/** An HTTP server that runs each request on a fiber. Write an {@link dev.motet.http.App} and give it to a {@link dev.motet.http.Server}. */
@NullMarked
package dev.motet.http;

import org.jspecify.annotations.NullMarked;
