/** The parsers for the values of headers and queries. Not API. */
@NullMarked
package dev.motet.http.syntax;

import org.jspecify.annotations.NullMarked;
