package dev.motet.servlet.container;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.http.StatusException;
import jakarta.servlet.http.Cookie;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.NullMarked;

/** A servlet's cookies keep to themselves and come back as they were set, and it always has a language. */
@NullMarked
public final class ServletHeaders {

    private ServletHeaders() {}

    public static void check(String text) {
        List<Locale> locales = Languages.preferred(List.of("fy", text));
        require(locales.contains(Locale.of("fy")), "a language is not lost to those after it", locales);
        require(!Languages.preferred(List.of(text)).isEmpty(), "there is always a language", text);
        try {
            Cookie last = CookieSyntax.parse(List.of(text + "; last=2")).getLast();
            same("last=2", last.getName() + "=" + last.getValue(), "a cookie does not swallow the next");
        } catch (StatusException refused) {
            require(text.split(";", -1).length >= 200, "only too many cookies are refused", refused);
        }
        String set;
        try {
            set = CookieSyntax.encode(new Cookie("name", text));
        } catch (IllegalArgumentException refused) {
            require(!text.matches("[\\w=/+.-]*"), "a plain value is taken", refused);
            return;
        }
        require(set.matches("[!-:<-~]+"), "a value adds no attribute", set);
        same(text, CookieSyntax.parse(List.of(set)).getFirst().getValue(), "a value comes back");
    }
}
