package dev.motet.http.exchange;

import java.time.Duration;

/** How much a client may send and how slow it may be. {@code Server.Builder} documents each. */
public record Limits(int requestLine, int headers, long body, Duration idle) {}
