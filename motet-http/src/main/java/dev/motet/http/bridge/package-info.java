/** How Motet's own packages get behind a request. Not API. */
@NullMarked
package dev.motet.http.bridge;

import org.jspecify.annotations.NullMarked;
