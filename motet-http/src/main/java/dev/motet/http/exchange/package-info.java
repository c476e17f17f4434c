/** The types that the protocols and the public API share. Not API. */
@NullMarked
package dev.motet.http.exchange;

import org.jspecify.annotations.NullMarked;
