package dev.motet.servlet.container;

import io.netty.handler.codec.http.HttpResponseStatus;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Where errors are dispatched to (section 10.9.2). Changed only before the app has started. */
public final class ErrorPages {
    /** The key of the page for every error that has no other. */
    public static final int ANY = 0;

    private final Map<Object, String> paths = new HashMap<>();

    ErrorPages() {}

    /** {@code key} is a status, or the name of an exception's class. */
    public void put(Object key, String path) {
        if (!path.startsWith("/")) {
            throw new IllegalArgumentException("The error page '" + path + "' must begin with '/'.");
        }
        paths.put(key, path);
    }

    public boolean has(Object key) {
        return paths.containsKey(key);
    }

    @Nullable
    String forStatus(int status) {
        return paths.getOrDefault(status, paths.get(ANY));
    }

    @Nullable
    String forType(Throwable error) {
        for (Class<?> type = error.getClass(); type != null; type = type.getSuperclass()) {
            String path = paths.get(type.getName());
            if (path != null) {
                return path;
            }
        }
        return null;
    }

    /** The page for an error that has none. It shows the message as text, and nothing of any exception. */
    static String plain(int status, @Nullable String message) {
        String title = status + " " + HttpResponseStatus.valueOf(status).reasonPhrase();
        String text = message == null
                ? ""
                : message.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
        return "<!doctype html><title>" + title + "</title><h1>" + title + "</h1><p>" + text + "</p>\n";
    }
}
