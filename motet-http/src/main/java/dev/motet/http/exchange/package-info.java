/** What the protocols and the public API agree on. Not API. */
@NullMarked
package dev.motet.http.exchange;

import org.jspecify.annotations.NullMarked;
