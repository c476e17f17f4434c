/** A router that chooses an app for each request, by its method, path and host. */
@NullMarked
package dev.motet.http.routing;

import org.jspecify.annotations.NullMarked;
