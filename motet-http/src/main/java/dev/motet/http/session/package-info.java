/** Sessions: what an app remembers of a browser from one request to the next. */
@NullMarked
package dev.motet.http.session;

import org.jspecify.annotations.NullMarked;
