/**
 * The API of recordings, which write the answers to a program's effects to a file, and replay them in a test that has
 * no outside world.
 */
@NullMarked
package dev.motet.effect.recording;

import org.jspecify.annotations.NullMarked;
