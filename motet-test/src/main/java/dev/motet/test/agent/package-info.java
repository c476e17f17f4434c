/** The machinery of the agent: how hooks are declared, and how classes are rewritten to call them. Not API. */
@NullMarked
package dev.motet.test.agent;

import org.jspecify.annotations.NullMarked;
