/**
 * The limits on what a server may hold for its clients, and the closing of stalled connections when it runs short. Not
 * API.
 */
@NullMarked
package dev.motet.io.internal.budget;

import org.jspecify.annotations.NullMarked;
