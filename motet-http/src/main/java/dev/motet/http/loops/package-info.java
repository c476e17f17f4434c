/**
 * The loops on which a server runs its request handlers, and the moving of work away from one that is stalled. Not API.
 */
@NullMarked
package dev.motet.http.loops;

import org.jspecify.annotations.NullMarked;
