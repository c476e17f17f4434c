package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.http.form.Multipart;
import dev.motet.http.form.Part;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A fuzz target for multipart forms. A form reads the same whole and in pieces, its file names are plain, and any
 * content comes through unchanged.
 */
public final class MultipartFuzzer {

    private MultipartFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        same(read(List.of(input)), read(Inputs.pieces(input)), "pieces do not matter");

        String content = Inputs.sent(input);
        if (!("\r\n" + content).contains("\r\n--b")) {
            String form = "--b\r\nContent-Disposition: form-data; name=a\r\n\r\n" + content + "\r\n--b--";
            same(
                    List.of("a", "", content, "200"),
                    read(Inputs.pieces(form.getBytes(ISO_8859_1))),
                    "content is unchanged");
        }
    }

    private static List<String> read(List<byte[]> pieces) {
        List<String> seen = new ArrayList<>();
        MockRequest mock = MockRequest.post("/")
                .header("content-type", "multipart/form-data; boundary=b")
                .chunks(pieces);
        MockResponse response = Inputs.send(mock, request -> {
            Multipart parts = Multipart.open(request);
            for (Optional<Part> next = parts.next(); next.isPresent(); next = parts.next()) {
                Part part = next.get();
                String file = part.fileName().orElse("");
                require(
                        !file.matches("\\.\\.?")
                                && file.chars().noneMatch(c -> c == '/' || c == '\\' || Character.isISOControl(c)),
                        "a file name has no directory or control character",
                        file);
                seen.addAll(List.of(part.name(), file, Inputs.sent(part.body().readAllBytes())));
            }
            request.respond(200);
        });
        seen.add(Integer.toString(response.status()));
        return seen;
    }
}
