/** Writes the answers to a program's effects to a file, and replays them in a test with no outside world. */
@NullMarked
package dev.motet.effect.recording;

import org.jspecify.annotations.NullMarked;
