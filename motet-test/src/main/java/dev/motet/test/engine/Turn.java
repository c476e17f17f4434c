package dev.motet.test.engine;

import java.util.function.Supplier;

/** A step that is under way. If it is {@code pinned}, its fiber waits and yet holds the carrier. */
public record Turn(long step, boolean pinned, String who, Supplier<String> place) {}
