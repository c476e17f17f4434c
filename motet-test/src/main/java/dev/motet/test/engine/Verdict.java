package dev.motet.test.engine;

import org.jspecify.annotations.Nullable;

/** What cut a run short, in words. */
public record Verdict(Fault fault, String message, @Nullable Throwable cause) {}
