package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The examples of section 3.5.3 of the specification, and more, as a client sends them. */
class PathTest extends AppFixture {
    @BeforeEach
    void echoThePath() throws Exception {
        on("/*", (request, response) -> print(response, request.getPathInfo()));
        start();
    }

    @ParameterizedTest
    @CsvSource({
        "/foo/bar;jsessionid=1234, /foo/bar",
        "/foo/bar/;jsessionid=1234, /foo/bar/",
        "/foo;/bar;/;, /foo/bar/",
        "/foo/b%25r, /foo/b%r",
        "/foo/./bar, /foo/bar",
        "/foo/bar/., /foo/bar/",
        "/foo/bar/./, /foo/bar/",
        "/foo/.bar, /foo/.bar",
        "/foo/bar/.., /foo/",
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
    void makesPathsCanonical(String sent, String canonical) throws Exception {
        assertThat(exchange("GET " + sent, "\r\n")).endsWith("\r\n\r\n" + canonical);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "foo/bar",
                "/foo%00/bar/",
                "/foo%7Fbar",
                "/foo%2Fbar",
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
    void refusesSuspiciousPaths(String sent) throws Exception {
        assertThat(exchange("GET " + sent, "\r\n")).startsWith("HTTP/1.1 400");
    }
}
