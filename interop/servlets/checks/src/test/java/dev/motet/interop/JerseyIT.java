package dev.motet.interop;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@EnumSource(
        value = Host.class,
        names = {"MOTET", "TOMCAT"})
class JerseyIT extends WarFixture {
    JerseyIT() {
        super("jersey", "");
    }

    @ParameterizedTest
    @ValueSource(strings = {"/declared/books", "/scanned/books"})
    void servesResources(String books) throws Exception {
        assertThat(browser.get(books + "/titled/%C3%89mile").body()).isEqualTo("{\"title\":\"Émile\"}");
        assertThat(browser.post(books, Browser.FORM, "title=%C3%89mile").body()).isEqualTo("{\"title\":\"Émile\"}");
        var created = browser.post(books, "application/json", "{\"title\":\"Emma\"}");
        assertThat(created.statusCode()).isEqualTo(201);
        assertThat(created.headers().firstValue("location")).hasValue(created.uri() + "/titled/Emma");
        assertThat(browser.post(books, "text/plain", "Emma").statusCode()).isEqualTo(415);
        assertThat(browser.get(books + "/none").statusCode()).isEqualTo(404);
    }

    @ParameterizedTest
    @ValueSource(strings = {"/declared/books", "/scanned/books"})
    void answersAsynchronously(String books) throws Exception {
        assertThat(browser.get(books + "/later").body()).isEqualTo("{\"title\":\"later\"}");
        assertThat(browser.get(books + "/never").statusCode()).isEqualTo(503);
        assertThat(browser.lines(books + "/events")).contains("data: first", "data: second");
    }

    @Test
    void hasItsWelcomeFile() throws Exception {
        assertThat(browser.get("/").body()).isEqualTo("<h1>Books</h1>\n");
    }
}
