/** The utilities that Motet's packages share. They are not API, and may change in any release. */
@NullMarked
package dev.motet.internal;

import org.jspecify.annotations.NullMarked;
