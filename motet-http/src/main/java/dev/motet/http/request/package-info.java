/** The state that a request keeps besides its exchange. Not API. */
@NullMarked
package dev.motet.http.request;

import org.jspecify.annotations.NullMarked;
