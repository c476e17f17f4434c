/** The middleware for sessions, in which an app remembers values for a browser from one request to the next. */
@NullMarked
package dev.motet.http.session;

import org.jspecify.annotations.NullMarked;
