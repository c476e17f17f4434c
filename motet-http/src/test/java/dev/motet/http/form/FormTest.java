package dev.motet.http.form;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.http.Served;
import dev.motet.http.Texts;
import dev.motet.http.request.SharedRequestState;
import dev.motet.io.dns.Answer;
import dev.motet.io.internal.budget.Account;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FormTest extends Served {
    @TempDir
    Path spool;

    private Answer postPairs(String body) throws IOException {
        return call("POST /", body.getBytes(UTF_8), "Content-Type: application/x-www-form-urlencoded; charset=UTF-8");
    }

    private Answer postParts(String body) throws IOException {
        return call("POST /", body.getBytes(UTF_8), "Content-Type: Multipart/Form-Data; charset=utf-8; boundary=\"B\"");
    }

    private static String part(String parameters, String content) {
        return "--B\r\nContent-Disposition: form-data; " + parameters + "\r\n\r\n" + content + "\r\n";
    }

    private void serveFields(FormLimits limits) throws IOException {
        serve(request -> request.respond(Form.read(request, limits).fields().toString()));
    }

    @Test
    void pairsAreDecodedAndMiddlewareMayReadThemToo() throws IOException {
        serve(request -> request.respond(Form.read(request).fields() + " "
                + Form.read(request.withTarget("/b")).fields().require("a")));
        assertThat(postPairs("a=1&bare&caf%C3%A9=x+y&a=2").text()).isEqualTo("{a=[1, 2], bare=[], café=[x y]} 2");
        assertThat(postPairs("a=%zz").status()).isEqualTo(400);
        assertThat(call("POST /", new byte[1], "Content-Type: application/json").status())
                .isEqualTo(415);
    }

    @Test
    void theStandardLimitsOnNamesAndValuesAreExact() throws IOException {
        serveFields(FormLimits.defaults());
        assertThat(postPairs("n".repeat(256) + "=" + "v".repeat(1 << 20)).status())
                .isEqualTo(200);
        assertThat(postPairs("n".repeat(257)).status()).isEqualTo(400);
        assertThat(postPairs("n=" + "v".repeat((1 << 20) + 1)).status()).isEqualTo(413);
    }

    @Test
    void eachLimitRefusesWithItsReason() throws IOException {
        serveFields(FormLimits.defaults()
                .maxParts(2)
                .maxFieldBytes(6)
                .maxTextBytes(10)
                .maxFileBytes(20));
        String field = part("name=a", "12345");
        assertThat(postParts(field + field + "--B--").text()).isEqualTo("{a=[12345, 12345]}");
        assertThat(postPairs("a&b&c").text()).contains("more than 2");
        assertThat(postPairs("a=1234&b=1234").status()).isEqualTo(413);
        assertThat(postParts(part("name=a", "").repeat(3) + "--B--").text()).contains("more than 2");
        assertThat(postParts(part("name=a", "1234567") + "--B--").text()).contains("field is larger than 6");
        assertThat(postParts(part("name=a", "123456").repeat(2) + "--B--").text())
                .contains("text is larger than 10");
        assertThat(postParts(part("name=a; filename=f", "x".repeat(21)) + "--B--")
                        .text())
                .contains("file is larger than 20");
        assertThat(postParts(part("name=a; x=" + "x".repeat(9_000), "") + "--B--")
                        .status())
                .isEqualTo(413);
        serveFields(FormLimits.defaults().maxPartHeaderBytes(50_000).maxNameLength(40_000));
        assertThat(postParts(part("name=" + "n".repeat(40_000), "") + "--B--").status())
                .isEqualTo(200);
    }

    @Test
    void aMalformedBodyGets400() throws IOException {
        serveFields(FormLimits.defaults());
        for (String body : List.of(
                "",
                part("name=a", "cut"),
                part("x=y", "") + "--B--",
                "--B\r\n\r\nx\r\n--B--",
                "--Bx\r\n\r\n\r\n--B--")) {
            assertThat(postParts(body).status()).as(body).isEqualTo(400);
        }
        assertThat(call("POST /", new byte[0], "Content-Type: multipart/form-data")
                        .status())
                .isEqualTo(400);
        assertThat(postParts("preamble\r\n--B--\r\nepilogue").text()).isEqualTo("{}");
    }

    @Test
    void fileNamesArriveAsTheyWereButWithoutDirectories() throws IOException {
        serve(request -> request.respond(
                Form.read(request).uploads().stream().map(Upload::fileName).collect(Collectors.joining("|"))));
        String body = Stream.of(
                        "filename=\"报告.txt\"",
                        "filename=\"a;b,c=d: %22e%22.txt\"",
                        "filename=\"C:\\dir\\f.txt\"",
                        "filename=\"../../g\"",
                        "filename=\"..\"",
                        "filename=\"x\\\"y\"",
                        "filename=e; filename*=UTF-8''%C3%A9+")
                .map(name -> part("name=f; " + name, "x"))
                .collect(Collectors.joining());
        assertThat(postParts(body + part("name=f; filename=\"\"", "") + "--B--").text())
                .isEqualTo("报告.txt|a;b,c=d: \"e\".txt|f.txt|g|_|x\"y|é+");
    }

    @Test
    void aFileNameLosesControlCharactersBeyondAsciiToo() throws IOException {
        serve(request -> request.respond(Form.read(request).uploads().getFirst().fileName()));
        String body = part("name=f; filename=\"a\u0001b\u0085c\u009bd\"", "x") + "--B--";
        assertThat(postParts(body).text()).isEqualTo("a_b_c_d");
    }

    @Test
    void largeUploadsWaitOnDiskAndOnlySavedOnesStay(@TempDir Path kept) throws IOException {
        String large = "报\r\n--\r".repeat(40_000);
        serve(request -> {
            Form form = Form.read(request, FormLimits.defaults().spoolingIn(spool));
            assertThat(spool.toFile().list()).hasSize(2);
            form.upload("small").orElseThrow().saveAs(kept.resolve("small"));
            Upload upload = form.upload("large").orElseThrow();
            upload.saveAs(kept.resolve("large"));
            assertThatThrownBy(() -> upload.saveAs(kept.resolve("small")))
                    .isInstanceOf(FileAlreadyExistsException.class);
            assertThat(upload.readBytes()).hasSize((int) upload.size());
            form.upload("left").orElseThrow().transferTo(request.respondStreaming());
        });
        String uploads = part("name=small; filename=s", "tiny")
                + part("name=large; filename=l", large)
                + part("name=left; filename=l", large);
        assertThat(postParts(uploads + "--B--").text().equals(large)).isTrue();
        assertThat(Files.readString(kept.resolve("large")).equals(large)).isTrue();
        assertThat(kept.resolve("small")).hasContent("tiny");
        assertThat(postParts(uploads).status()).isEqualTo(400);
        stop();
        assertThat(spool).isEmptyDirectory();
    }

    @Test
    void partsCanBeStreamedAndSkipped() throws IOException {
        serve(request -> {
            Multipart parts = Multipart.open(request);
            Part skipped = parts.next().orElseThrow();
            Part second = parts.next().orElseThrow();
            assertThatIOException().isThrownBy(() -> skipped.body().read());
            String text = second.name()
                    + second.header("CONTENT-TYPE").orElseThrow()
                    + new String(second.body().readAllBytes(), UTF_8);
            request.respond(text + parts.next().isPresent() + parts.next().isPresent());
        });
        assertThat(postParts(part("name=a", "x".repeat(100_000)) + part("name=b\r\nContent-Type: c/d", "e") + "--B--")
                        .text())
                .isEqualTo("bc/defalsefalse");
    }

    @Test
    void sectionsKeepTheirExactBytesHoweverTheBodyIsDivided() throws IOException {
        Random random = new Random(24);
        for (int round = 0; round < 2_000; round++) {
            List<String> contents = Stream.generate(
                            () -> Texts.of(random, 8, "\r", "\n", "\r\n", "-", "--", "\r\n--b", "x", "\u00ff"))
                    .limit(random.nextInt(4))
                    .toList();
            String body = contents.stream()
                    .map(content -> "--bd\r\nH: v\r\n\r\n" + content + "\r\n")
                    .collect(Collectors.joining());
            int most = round % 2 == 0 ? 1 : 20;
            SectionReader sections = new SectionReader(
                    new ByteArrayInputStream((body + "--bd--").getBytes(ISO_8859_1)) {
                        @Override
                        public synchronized int read(byte[] bytes, int offset, int length) {
                            return super.read(bytes, offset, 1 + random.nextInt(most));
                        }
                    },
                    "bd",
                    new SharedRequestState(Account.UNLIMITED));
            assertThat(sections.skip()).isZero();
            for (String content : contents) {
                assertThat(sections.nextHead(100)).containsExactly("H: v");
                ByteArrayOutputStream got = new ByteArrayOutputStream();
                byte[] piece = new byte[3];
                for (int count; (count = sections.read(piece, 0, 3)) >= 0; ) {
                    got.write(piece, 0, count);
                }
                assertThat(got.toString(ISO_8859_1)).isEqualTo(content);
            }
            assertThat(sections.nextHead(100)).isNull();
        }
    }
}
