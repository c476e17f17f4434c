/**
 * The ready-made middleware: authentication, compression, CORS, CSRF protection, limits, security headers, trusted
 * proxies, redirects and rewriting.
 */
@NullMarked
package dev.motet.http.middleware;

import org.jspecify.annotations.NullMarked;
