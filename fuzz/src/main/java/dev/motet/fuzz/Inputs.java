package dev.motet.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.http.App;
import dev.motet.http.exchange.Targets;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.regex.Pattern;

/** The helpers that turn a fuzzer's bytes into text, requests and pieces. */
public final class Inputs {
    private static final Pattern HEADER_VALUE = Pattern.compile("[!-~\\x80-\\xff][\\t -~\\x80-\\xff]*");

    private Inputs() {}

    /** One char for each byte, as text comes off the wire. */
    public static String sent(byte[] input) {
        return new String(input, ISO_8859_1);
    }

    /** One of the input's lines; empty if there are too few. */
    static String line(String text, int index) {
        String[] lines = text.split("\n", -1);
        return index < lines.length ? lines[index] : "";
    }

    /** Whether a server would let {@code value} through to an app. */
    static boolean isHeaderValue(String value) {
        return HEADER_VALUE.matcher(value).matches();
    }

    /** A GET, unless a server would refuse the target. */
    static Optional<MockRequest> get(String target) {
        return Targets.isValid("GET", target) ? Optional.of(MockRequest.get(target)) : Optional.empty();
    }

    /** Sends a request, and fails if the app throws anything that is not answered as the client's fault. */
    static MockResponse send(MockRequest request, App app) {
        MockResponse response = request.sendTo(app);
        if (response.status() >= 500 || !response.isComplete()) {
            throw new AssertionError(
                    "Broken: bad input is refused with 4xx. Got " + response,
                    response.failure().orElse(null));
        }
        return response;
    }

    /** The bytes in pieces of 1 to 8, cut in the same places each time. */
    public static List<byte[]> pieces(byte[] bytes) {
        Random random = new Random(Arrays.hashCode(bytes));
        List<byte[]> pieces = new ArrayList<>();
        for (int at = 0; at < bytes.length; at += pieces.getLast().length) {
            pieces.add(Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + 1 + random.nextInt(8))));
        }
        return pieces;
    }
}
