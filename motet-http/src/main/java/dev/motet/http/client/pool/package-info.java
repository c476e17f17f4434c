/** The client's connections, and the requests in progress on them. Not API. */
@NullMarked
package dev.motet.http.client.pool;

import org.jspecify.annotations.NullMarked;
