/** Tools for testing code that is built on Motet: the seeded simulator, JUnit annotations, and mock HTTP requests. */
@NullMarked
package dev.motet.test;

import org.jspecify.annotations.NullMarked;
