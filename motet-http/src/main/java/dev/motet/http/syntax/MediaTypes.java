package dev.motet.http.syntax;

import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The table of content types by file extension. Motet has its own, because the system's differs from machine to
 * machine.
 */
public final class MediaTypes {
    private static final String HTML = "text/html; charset=utf-8";

    private static final Map<String, String> BY_EXTENSION = table("""
            text/html html htm shtml
            text/css css
            text/javascript js mjs cjs
            text/plain txt text log
            text/markdown md markdown
            text/csv csv
            text/calendar ics
            text/vtt vtt
            text/tab-separated-values tsv
            text/vcard vcf
            text/turtle ttl
            application/json json map
            application/ld+json jsonld
            application/manifest+json webmanifest
            application/xml xml xsd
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
            application/java-archive jar war ear
            application/vnd.apple.mpegurl m3u8
            application/dash+xml mpd
            application/x-ndjson ndjson jsonl
            application/geo+json geojson
            application/xslt+xml xsl xslt
            application/rdf+xml rdf
            application/gpx+xml gpx
            application/vnd.google-earth.kml+xml kml
            application/vnd.google-earth.kmz kmz
            application/sql sql
            application/x-subrip srt
            application/rtf rtf
            application/postscript ps eps ai
            application/msword doc dot
            application/vnd.ms-excel xls
            application/vnd.ms-powerpoint ppt pps
            application/vnd.openxmlformats-officedocument.wordprocessingml.document docx
            application/vnd.openxmlformats-officedocument.wordprocessingml.template dotx
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet xlsx
            application/vnd.openxmlformats-officedocument.spreadsheetml.template xltx
            application/vnd.openxmlformats-officedocument.presentationml.presentation pptx
            application/vnd.openxmlformats-officedocument.presentationml.slideshow ppsx
            application/vnd.ms-word.document.macroEnabled.12 docm
            application/vnd.ms-excel.sheet.macroEnabled.12 xlsm
            application/vnd.oasis.opendocument.text odt
            application/vnd.oasis.opendocument.spreadsheet ods
            application/vnd.oasis.opendocument.presentation odp
            application/vnd.oasis.opendocument.graphics odg
            application/x-7z-compressed 7z
            application/vnd.rar rar
            application/x-bzip2 bz2
            application/x-xz xz
            application/vnd.android.package-archive apk
            application/vnd.debian.binary-package deb
            application/x-redhat-package-manager rpm
            application/x-xpinstall xpi
            application/x-bittorrent torrent
            application/vnd.apache.parquet parquet
            application/vnd.sqlite3 sqlite
            application/x-x509-ca-cert crt der pem
            application/pkix-cert cer
            application/pkix-crl crl
            application/pgp-signature sig asc
            application/vnd.ms-fontobject eot
            message/rfc822 eml
            model/gltf+json gltf
            model/gltf-binary glb
            model/stl stl
            model/vnd.usdz+zip usdz
            application/octet-stream bin exe iso dmg img dll msi
            image/gif gif
            image/jpeg jpg jpeg jfif
            image/png png
            image/webp webp
            image/avif avif
            image/bmp bmp
            image/tiff tif tiff
            image/apng apng
            image/heic heic
            image/heif heif
            image/jxl jxl
            image/jp2 jp2
            image/vnd.adobe.photoshop psd
            image/x-icon ico
            image/svg+xml svg
            font/woff woff
            font/woff2 woff2
            font/ttf ttf
            font/otf otf
            font/collection ttc
            audio/mpeg mp3
            audio/mp4 m4a
            audio/ogg ogg oga opus
            audio/wav wav
            audio/flac flac
            audio/aac aac
            audio/webm weba
            audio/midi mid midi
            audio/x-aiff aif aiff
            audio/x-mpegurl m3u
            video/mp4 mp4 m4v
            video/webm webm
            video/ogg ogv
            video/quicktime mov
            video/mpeg mpg mpeg
            video/mp2t ts
            video/iso.segment m4s
            video/x-matroska mkv
            video/x-msvideo avi
            video/x-ms-wmv wmv
            video/x-flv flv
            video/3gpp 3gp 3gpp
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
