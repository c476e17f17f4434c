/** Plumbing that Motet's packages share. Not API: it may change in any release. */
@NullMarked
package dev.motet.internal;

import org.jspecify.annotations.NullMarked;
