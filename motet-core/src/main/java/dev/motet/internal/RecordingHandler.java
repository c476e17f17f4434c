package dev.motet.internal;

/**
 * A marker for the effect handlers that record or replay the effects which pass them. What a service does to answer a
 * call is not part of a recording, since a replay already has the answer. So an injected service runs under its
 * caller's handlers with the marked ones left out.
 */
public interface RecordingHandler {}
