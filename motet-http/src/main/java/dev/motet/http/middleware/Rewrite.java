package dev.motet.http.middleware;

import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.Percent;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The factories for middleware that changes the request target before the app sees it. It works on the path and query
 * with their escapes, and then joins runs of slashes in the path. A result that is not a valid target gets 400. Safe
 * from any thread.
 */
public final class Rewrite {
    private Rewrite() {}

    /** Replaces the first {@code text}: with {@code "/hey"} and {@code "/"}, {@code /hey/ho?a=b} is {@code /ho?a=b}. */
    public static Middleware replacing(String text, String replacement) {
        return replacing(Pattern.compile(text, Pattern.LITERAL), Matcher.quoteReplacement(replacement));
    }

    /** Replaces the first match of {@code pattern}, as {@link Matcher#replaceFirst(String)} does. */
    public static Middleware replacing(Pattern pattern, String replacement) {
        return next -> request -> {
            String target = request.target();
            Matcher match = pattern.matcher(Percent.normalize(Targets.rawPath(target) + Targets.search(target)));
            next.handle(match.find() ? retarget(request, "/" + match.replaceFirst(replacement)) : request);
        };
    }

    private static Request retarget(Request request, String target) {
        try {
            return request.withTarget(Targets.rawPath(target).replaceAll("/{2,}", "/") + Targets.search(target));
        } catch (IllegalArgumentException e) {
            throw new StatusException(400, "The request target is malformed once it has been rewritten.", e);
        }
    }
}
