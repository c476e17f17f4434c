/** Ready-made middleware: compression, proxies, redirects and rewriting. */
@NullMarked
package dev.motet.http.middleware;

import org.jspecify.annotations.NullMarked;
