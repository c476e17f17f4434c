/** The response to a request, on its way from the app to the protocol. Not API. */
@NullMarked
package dev.motet.http.response;

import org.jspecify.annotations.NullMarked;
