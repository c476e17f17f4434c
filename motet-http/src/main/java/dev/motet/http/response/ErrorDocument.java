package dev.motet.http.response;

import dev.motet.http.exchange.Head;

/** The body of an error's answer, and its media type. */
public record ErrorDocument(String type, String text) {
    public static ErrorDocument plain(String message) {
        return new ErrorDocument(Head.TEXT, message + "\n");
    }
}
