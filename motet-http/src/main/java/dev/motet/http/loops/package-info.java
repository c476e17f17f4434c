/** The loops on which a server runs its handlers, and how work gets around one that is held up. Not API. */
@NullMarked
package dev.motet.http.loops;

import org.jspecify.annotations.NullMarked;
