/** The agent's entry point, and what each of the JDK's calls does in a simulation. Not API. */
@NullMarked
package dev.motet.test.hooks;

import org.jspecify.annotations.NullMarked;
