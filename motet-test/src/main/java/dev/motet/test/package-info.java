/** Tools for testing code that is built on Motet. */
@NullMarked
package dev.motet.test;

import org.jspecify.annotations.NullMarked;
