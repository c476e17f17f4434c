package dev.motet.http.files;

import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.response.Representation;
import dev.motet.http.response.Response;
import dev.motet.http.response.ResponseStream;
import dev.motet.http.syntax.ByteRange;
import dev.motet.kernel.Simulator;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The response to one request for an open file. It sets the file's headers, evaluates the request's conditions, and
 * sends the ranges that it asks for.
 */
final class FileResponse {
    private final Request request;
    private final Response response;
    private final OpenFile file;

    FileResponse(Request request, OpenFile file) {
        this.request = request;
        this.response = Requests.response(request);
        this.file = file;
    }

    void send() throws IOException {
        // Section 8.8.2.1 of RFC 9110: never a date in the future.
        long second = Math.min(file.modified.getEpochSecond(), Simulator.date().getEpochSecond());
        Validators validators = new Validators(Objects.requireNonNullElse(response.field("etag"), file.tag()), second);
        int status = validators.evaluate(request);
        if (status == 412) {
            throw new StatusException(412, "The file is not the version that the request's conditions name.");
        }
        offer("etag", validators.tag());
        offer("last-modified", validators.isDated() ? validators.lastModified() : null);
        String type = response.field("content-type");
        Requests.shared(request)
                .attachments
                .put(
                        Representation.class,
                        new Representation(type != null ? type : file.type, file.size, file.coding != null));
        if (file.varies) {
            request.addResponseHeader("vary", "Accept-Encoding");
        }
        if (status == 304) {
            request.respond(304);
            return;
        }
        Optional<List<ByteRange>> ranges = request.header("range")
                .filter(_ -> request.method().equals("GET") && validators.allowsRange(request))
                .flatMap(header -> ByteRange.parse(header, file.size))
                .filter(parts -> parts.size() <= 1 || file.coding == null); // a coding would seem to cover the framing
        if (ranges.isPresent() && ranges.get().isEmpty()) {
            request.setResponseHeader("content-range", "bytes */" + file.size).respond(416);
            return;
        }
        offer("accept-ranges", "bytes");
        offer("content-type", file.type);
        offer("content-encoding", file.coding);
        offer("x-content-type-options", "nosniff");
        if (ranges.isEmpty()) {
            file.send(response, 200, new ByteRange(0, file.size - 1));
        } else if (ranges.get().size() == 1) {
            request.setResponseHeader("content-range", ranges.get().getFirst().within(file.size));
            file.send(response, 206, ranges.get().getFirst());
        } else {
            sendParts(ranges.get());
        }
    }

    /** Sets a header, unless the app has set it already. */
    private void offer(String name, @Nullable String value) {
        if (value != null && response.field(name) == null) {
            response.field(name, value, true);
        }
    }

    /** Sends several ranges as {@code multipart/byteranges} (RFC 9110, section 14.6). */
    private void sendParts(List<ByteRange> ranges) throws IOException {
        String boundary = request.id();
        String type = response.field("content-type");
        String opening = "\r\n--" + boundary + (type == null ? "" : "\r\ncontent-type: " + type);
        Function<ByteRange, String> head =
                range -> opening + "\r\ncontent-range: " + range.within(file.size) + "\r\n\r\n";
        String end = "\r\n--" + boundary + "--\r\n";
        long length = ranges.stream()
                .mapToLong(range -> head.apply(range).length() + range.length())
                .sum();
        request.setResponseHeader("content-type", "multipart/byteranges; boundary=" + boundary)
                .setResponseHeader("content-length", Long.toString(length + end.length()));
        ResponseStream body = response.stream(206, null);
        for (ByteRange range : ranges) {
            body.write(head.apply(range).getBytes(StandardCharsets.ISO_8859_1));
            file.write(body, range);
        }
        body.write(end.getBytes(StandardCharsets.ISO_8859_1));
        body.close();
    }
}
