package dev.motet.internal;

/**
 * Marks the handler that writes down the effects which pass it. What a service does to answer a call is no part of a recording,
 * since a replay has the answer. So an injected service runs under its caller's handlers without this one.
 */
public interface RecordingHandler {}
