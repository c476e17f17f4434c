package dev.motet.servlet.container;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.http.StatusException;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class UriPathTest {
    @ParameterizedTest
    @CsvSource({
        "/foo/bar;jsessionid=1234, /foo/bar",
        "/foo/bar/;jsessionid=1234, /foo/bar/",
        "/foo;/bar;/;, /foo/bar/",
        "/foo/b%25r, /foo/b%r",
        "/foo/./bar, /foo/bar",
        "/foo/bar/., /foo/bar",
        "/foo/bar/./, /foo/bar/",
        "/foo/.bar, /foo/.bar",
        "/foo/bar/.., /foo",
        "/foo/bar/../, /foo/",
        "/foo//../bar, /bar",
        "/foo/.../bar, /foo/.../bar",
        "//foo//bar//, /foo/bar/",
        "/foo%E2%82%ACbar, /foo€bar",
        "/foo%20bar, /foo bar",
        "/a+b%3Bc, /a+b;c",
        "/foo;/bar;, /foo/bar",
        "/./foo/././bar, /foo/bar",
        "/foo/bar/./;, /foo/bar/",
        "/foo/bar/../;, /foo/",
        "/foo/./../bar, /bar",
        "/foo/..bar, /foo/..bar",
        "/./, /",
        "//, /",
        "/., /"
    })
    void makesPathsCanonical(String sent, String canonical) {
        assertThat(UriPath.canonical(sent)).isEqualTo(canonical);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "foo/bar",
                "/foo%00/bar/",
                "/foo%7Fbar",
                "/foo%2Fbar",
                "/foo;%2F/bar",
                "/foo\\bar",
                "/foo%5Cbar",
                "/foo/%2e/bar",
                "/foo/.;/bar",
                "/foo/..;/bar",
                "/foo/%2e%2E/bar",
                "/foo/../../bar",
                "/..",
                "/../foo/bar",
                "/foo/%2e;/bar",
                "/foo/bar/..;",
                "/foo/..%2Fbar",
                "/foo/..%5Cbar",
                "/foo/;/../bar",
                "/;/",
                "/foo%XX/bar",
                "/foo/bar%0",
                "/;/foo",
                "/foo%E2%82",
                "/foo%C0%AE",
                "/foo%-1/bar",
                "/foo%"
            })
    void refusesSuspiciousPaths(String sent) {
        assertThatThrownBy(() -> UriPath.canonical(sent))
                .isInstanceOfSatisfying(
                        StatusException.class, e -> assertThat(e.status()).isEqualTo(400));
    }

    @Test
    void whatIsAcceptedHasNoDotSegmentAndSurvivesEncoding() {
        List<String> pieces =
                List.of("/", "/", "/", ".", "..", "a", ";", "%2e", "%25", "%3B", "%3F", "%C3%A9", "%2F", "%");
        Random random = new Random(1);
        int accepted = 0;
        for (int round = 0; round < 20_000; round++) {
            String sent = "/"
                    + random.ints(random.nextInt(8), 0, pieces.size())
                            .mapToObj(pieces::get)
                            .collect(Collectors.joining());
            String path;
            try {
                path = UriPath.canonical(sent);
            } catch (StatusException refused) {
                continue;
            }
            accepted++;
            assertThat(path + "/").as(sent).startsWith("/").doesNotContain("/./", "/../");
            assertThat(UriPath.canonical(UriPath.encode(path)))
                    .as(sent)
                    .isEqualTo(path)
                    .doesNotContain("//");
        }
        assertThat(accepted).isGreaterThan(5_000);
    }
}
