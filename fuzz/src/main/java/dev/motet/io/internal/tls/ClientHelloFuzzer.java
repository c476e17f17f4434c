package dev.motet.io.internal.tls;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.fuzz.Inputs;
import dev.motet.io.internal.budget.Account;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.DecoderException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for the reader of a TLS ClientHello. A TLS hello is refused or names a plain host, whole or in pieces.
 * The input is taken as what a client sends, as the body of a hello, and as lines: the name and the protocols that a
 * sound hello must deliver.
 */
@NullMarked
public final class ClientHelloFuzzer {
    private static final String OPENING = "\3\3" + "r".repeat(32) + "\0" + "\0\2\23\1" + "\1\0";

    private ClientHelloFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = Inputs.sent(input);
        for (byte[] sent : List.of(input, record(text), record(OPENING + sized(2, text)))) {
            same(read(List.of(sent)), read(Inputs.pieces(sent)), "pieces do not matter");
        }
        List<String> lines = List.of(text.split("\n", -1));
        String name = lines.getFirst();
        List<String> protocols = lines.subList(1, lines.size());
        if (name.matches("\\w[\\w-]{0,62}(\\.[\\w-]{1,60}){0,3}")
                && protocols.stream().allMatch(protocol -> protocol.length() < 256)) {
            String offers = protocols.stream().map(each -> sized(1, each)).collect(Collectors.joining());
            String extensions =
                    "\0\20" + sized(2, sized(2, offers)) + "\0\0" + sized(2, sized(2, "\0" + sized(2, name)));
            same(
                    List.of(new ServerTerms.Hello(Optional.of(name.toLowerCase(Locale.ROOT)), protocols)),
                    read(Inputs.pieces(record(OPENING + sized(2, extensions)))),
                    "the name and protocols arrive");
        }
    }

    private static byte[] record(String hello) {
        return ("\26\3\1" + sized(2, "\1" + sized(3, hello))).getBytes(ISO_8859_1);
    }

    private static String sized(int octets, String content) {
        StringBuilder text = new StringBuilder();
        for (int i = octets - 1; i >= 0; i--) {
            text.append((char) ((content.length() >> (8 * i)) & 0xff));
        }
        return text + content;
    }

    /** The hello, unless it is refused or unfinished. */
    private static List<ServerTerms.Hello> read(List<byte[]> pieces) {
        List<ServerTerms.Hello> hellos = new ArrayList<>();
        List<Throwable> failures = new ArrayList<>();
        EmbeddedChannel channel = new EmbeddedChannel(
                new HelloReader((hello, _) -> hellos.add(hello), new RecordMeter(Account.UNLIMITED)),
                new ChannelInboundHandlerAdapter() {
                    @Override
                    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
                        failures.add(cause);
                    }
                });
        for (int i = 0; i < pieces.size() && failures.isEmpty(); i++) {
            channel.writeInbound(Unpooled.copiedBuffer(pieces.get(i)));
        }
        for (Throwable failure : failures) {
            require(
                    failure instanceof SSLException || failure instanceof DecoderException,
                    "a refusal is one of TLS",
                    failure);
        }
        List<ServerTerms.Hello> seen = List.copyOf(hellos);
        channel.finishAndReleaseAll();
        require(hellos.size() <= 1, "a certificate is chosen once", hellos);
        for (ServerTerms.Hello hello : seen) {
            String name = hello.serverName().orElse("none");
            require(name.matches("[a-z0-9_][a-z0-9_.-]*") && !name.contains(".."), "a name is a plain host", name);
        }
        return seen;
    }
}
