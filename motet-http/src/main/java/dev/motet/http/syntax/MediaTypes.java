package dev.motet.http.syntax;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Content types by extension. A table of its own, because the system's differs from machine to machine. */
public final class MediaTypes {
    private static final String HTML = "text/html; charset=utf-8";

    private static final Map<String, String> BY_EXTENSION = table("""
            text/html html htm
            text/css css
            text/javascript js mjs
            text/plain txt text log
            text/markdown md
            text/csv csv
            text/calendar ics
            text/vtt vtt
            application/json json map
            application/ld+json jsonld
            application/manifest+json webmanifest
            application/xml xml
            application/xhtml+xml xhtml
            application/atom+xml atom
            application/rss+xml rss
            application/yaml yaml yml
            application/toml toml
            application/pdf pdf
            application/epub+zip epub
            application/wasm wasm
            application/zip zip
            application/gzip gz tgz
            application/zstd zst
            application/x-tar tar
            application/java-archive jar
            application/vnd.apple.mpegurl m3u8
            application/octet-stream bin exe iso dmg
            image/gif gif
            image/jpeg jpg jpeg
            image/png png
            image/webp webp
            image/avif avif
            image/bmp bmp
            image/x-icon ico
            image/svg+xml svg
            font/woff woff
            font/woff2 woff2
            font/ttf ttf
            font/otf otf
            audio/mpeg mp3
            audio/mp4 m4a
            audio/ogg ogg oga opus
            audio/wav wav
            audio/flac flac
            video/mp4 mp4 m4v
            video/webm webm
            video/ogg ogv
            video/quicktime mov
            """);

    private MediaTypes() {}

    private static Map<String, String> table(String rows) {
        Map<String, String> types = new HashMap<>();
        rows.lines().map(row -> List.of(row.split(" ", -1))).forEach(row -> {
            String type = row.getFirst() + (row.getFirst().startsWith("text/") ? "; charset=utf-8" : "");
            row.subList(1, row.size()).forEach(extension -> types.put(extension, type));
        });
        return Map.copyOf(types);
    }

    public static @Nullable String of(String name) {
        int dot = name.lastIndexOf('.');
        if (dot < 0) {
            return name.equals("index") ? HTML : null;
        }
        return BY_EXTENSION.get(name.substring(dot + 1).toLowerCase(Locale.ROOT));
    }
}
