package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.App;
import dev.motet.http.form.Form;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.util.List;

/**
 * A fuzz target for the decoding of text. The first line names a charset, and the rest is a body. Text is read or
 * refused, and what was not sent is not made up.
 */
public final class CharsetsFuzzer {
    private static final App TEXT = request -> request.respond(request.readText());
    private static final App FORM =
            request -> request.respond(Form.read(request).fields().toString());

    private CharsetsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String sent = Inputs.sent(input);
        String name = Inputs.line(sent, 0);
        if (!Inputs.isHeaderValue(name)) {
            return;
        }
        byte[] body = sent.substring(Math.min(sent.length(), name.length() + 1)).getBytes(ISO_8859_1);
        for (String type : List.of("application/x-www-form-urlencoded", "multipart/form-data; boundary=b")) {
            post(type, body, FORM);
            post(type + "; charset=" + name, body, FORM);
        }
        post("text/plain; charset=" + name, body, TEXT);
        MockResponse plain = post("text/plain", body, TEXT);
        if (plain.status() == 200 && body.length > 0 && (body[0] & 0xFF) < 0xEF) { // so it has no byte order mark
            same(Inputs.sent(body), Inputs.sent(plain.text().getBytes(UTF_8)), "UTF-8 comes back as it was sent");
        }
    }

    private static MockResponse post(String type, byte[] body, App app) {
        MockResponse response =
                Inputs.send(MockRequest.post("/").header("content-type", type).body(body), app);
        require(List.of(200, 400, 413, 415).contains(response.status()), "text is read or refused", response);
        return response;
    }
}
