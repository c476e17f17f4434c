/**
 * The accessors by which Motet's own modules reach the hidden members of the public types in {@code dev.motet.io}. Not
 * API.
 */
@NullMarked
package dev.motet.io.bridge;

import org.jspecify.annotations.NullMarked;
