package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.motet.http.form.Form;
import dev.motet.http.form.FormLimits;
import dev.motet.http.form.Multipart;
import dev.motet.http.form.Upload;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A fuzz target for the limits on forms. A form is refused exactly when it is beyond a limit, and else arrives
 * unchanged. The first six bytes are the limits. The rest is taken once as a multipart body, and once as fields between
 * bars: a name, '=' for text or '@' for a file, and the content.
 */
public final class FormsFuzzer {
    private static final int LIMITS = 6;
    private static final String MULTIPART = "multipart/form-data; boundary=b";

    private record Limits(int parts, int name, int head, int field, int text, int file) {
        FormLimits asOptions() {
            return FormLimits.defaults()
                    .maxParts(parts)
                    .maxNameLength(name)
                    .maxPartHeaderBytes(head)
                    .maxFieldBytes(field)
                    .maxTextBytes(text)
                    .maxFileBytes(file);
        }
    }

    private record Field(String name, boolean isFile, String content) {
        static Field of(String text) {
            String name = text.replaceFirst("(?s)\\W.*", "");
            return new Field(
                    name,
                    text.startsWith("@", name.length()),
                    text.substring(Math.min(text.length(), name.length() + 1)));
        }

        String head() {
            return "Content-Disposition: form-data; name=\"" + name + (isFile ? "\"; filename=f" : "\"") + "\r\n";
        }

        int size() {
            return content.getBytes(UTF_8).length;
        }
    }

    private FormsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length < LIMITS) {
            return;
        }
        int[] most = IntStream.range(0, LIMITS).map(i -> 1 + (input[i] & 0x7f)).toArray();
        Limits limits = new Limits(most[0], most[1], most[2], most[3], most[4], most[5]);
        String text = new String(input, LIMITS, input.length - LIMITS, UTF_8);
        anyBody(Inputs.sent(input).substring(LIMITS).getBytes(ISO_8859_1), limits.asOptions());
        if (text.contains("_charset_")) {
            return; // it changes how the rest is read, which CharsetsFuzzer covers
        }
        List<Field> fields = Stream.of(text.split("\\|", -1)).map(Field::of).toList();
        if (fields.stream().noneMatch(field -> ("\r\n" + field.content).contains("\r\n--b"))) {
            multipart(fields, limits);
        }
        urlEncoded(fields.stream().filter(field -> !field.isFile).toList(), limits);
    }

    private static void anyBody(byte[] body, FormLimits limits) {
        String whole = read(MULTIPART, List.of(body), limits);
        same(whole, read(MULTIPART, Inputs.pieces(body), limits), "pieces do not matter");
        require(
                whole.matches("400|413") || whole.equals(read(MULTIPART, List.of(body), FormLimits.defaults())),
                "a limit refuses a form or leaves it alone",
                whole);
    }

    private static void multipart(List<Field> fields, Limits limits) {
        byte[] body = fields.stream()
                .map(field -> "--b\r\n" + field.head() + "\r\n" + field.content + "\r\n")
                .collect(joining("", "", "--b--"))
                .getBytes(UTF_8);
        int status = status(fields, limits, true);
        FormLimits options = limits.asOptions();
        same(outcome(status, fields), read(MULTIPART, Inputs.pieces(body), options), "limits are exact");
        MockResponse skipped = Inputs.send(
                MockRequest.post("/").header("content-type", MULTIPART).body(body), request -> {
                    Multipart parts = Multipart.open(request, options);
                    while (parts.next().isPresent()) {}
                    request.respond(200);
                });
        same(status, skipped.status(), "parts that are skipped count too");
    }

    private static void urlEncoded(List<Field> fields, Limits limits) {
        byte[] body = fields.stream()
                .map(field -> field.name + "=" + URLEncoder.encode(field.content, UTF_8))
                .collect(joining("&"))
                .getBytes(UTF_8);
        same(
                outcome(body.length > limits.text ? 413 : status(fields, limits, false), fields),
                read("application/x-www-form-urlencoded", Inputs.pieces(body), limits.asOptions()),
                "limits are exact for pairs");
    }

    private static int status(List<Field> fields, Limits limits, boolean hasHeads) {
        int count = 0;
        int text = 0;
        for (Field field : fields) {
            text += field.isFile ? 0 : field.size();
            if (++count > limits.parts || (hasHeads && field.head().length() > limits.head)) {
                return 413;
            } else if (field.name.length() > limits.name) {
                return 400;
            } else if (field.size() > (field.isFile ? limits.file : limits.field) || text > limits.text) {
                return 413;
            }
        }
        return 200;
    }

    private static String outcome(int status, List<Field> fields) {
        Map<String, List<Field>> byName = new TreeMap<>();
        fields.forEach(field -> byName.computeIfAbsent(field.isFile + field.name, _ -> new ArrayList<>())
                .add(field));
        return status == 200 ? byName.toString() : Integer.toString(status);
    }

    private static String read(String type, List<byte[]> pieces, FormLimits limits) {
        List<Field> fields = new ArrayList<>();
        MockResponse response =
                Inputs.send(MockRequest.post("/").header("content-type", type).chunks(pieces), request -> {
                    Form form = Form.read(request, limits);
                    for (String name : form.fields().asMap().keySet()) {
                        form.fields().all(name).forEach(value -> fields.add(new Field(name, false, value)));
                    }
                    for (Upload upload : form.uploads()) {
                        fields.add(new Field(upload.name(), true, new String(upload.readBytes(), UTF_8)));
                    }
                    request.respond(200);
                });
        return outcome(response.status(), fields);
    }
}
