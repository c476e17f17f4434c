/** The work on files, which is kept off the loops. Not API. */
@NullMarked
package dev.motet.http.disk;

import org.jspecify.annotations.NullMarked;
