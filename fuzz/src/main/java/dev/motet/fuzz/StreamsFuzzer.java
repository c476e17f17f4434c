package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.same;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.io.Chunked;
import dev.motet.io.Pipe;
import dev.motet.io.Source;
import dev.motet.io.Zlib;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.zip.ZipException;

/**
 * A fuzz target for the chunked and gzip codecs. Chunked and gzip data decode the same whole and in pieces, fail as
 * documented, and come back from their encoders.
 */
public final class StreamsFuzzer {
    /** More than the longest input can expand to. */
    private static final int MOST = 8 << 20;

    private static final List<UnaryOperator<Source>> DECODERS = List.of(Chunked::decode, Zlib::gunzip, Zlib::inflate);

    private StreamsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws IOException {
        Fibers.run(() -> {
            for (UnaryOperator<Source> decoder : DECODERS) {
                same(decode(decoder, List.of(input)), decode(decoder, Inputs.pieces(input)), "pieces do not matter");
            }
            try (Source back = Chunked.decode(Zlib.gunzip(Zlib.gzip(Chunked.encode(Source.of(input), 7))))) {
                same(Inputs.sent(input), Inputs.sent(back.readAllBytes(MOST)), "encoding is undone");
            }
        });
    }

    private static String decode(UnaryOperator<Source> decoder, List<byte[]> pieces) throws IOException {
        Pipe pipe = Pipe.create();
        Fiber<?> writer = Fibers.spin(() -> {
            try (pipe) {
                for (byte[] piece : pieces) {
                    pipe.write(piece);
                    Fibers.snooze();
                }
            }
        });
        Source decoded = decoder.apply(pipe);
        try {
            return "read " + Inputs.sent(decoded.readAllBytes(MOST));
        } catch (ProtocolException | ZipException | EOFException refused) {
            return refused.getClass().getName();
        } finally {
            writer.await();
            decoded.close();
        }
    }
}
