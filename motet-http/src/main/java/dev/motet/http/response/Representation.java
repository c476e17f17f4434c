package dev.motet.http.response;

import org.jspecify.annotations.Nullable;

/**
 * The whole body that a 304 or a partial response stands for, and does not show. Whoever knows it attaches it to the
 * request under this class, so that middleware can give that response the validator and {@code Vary} of the whole.
 */
public record Representation(@Nullable String type, long length, boolean encoded) {}
