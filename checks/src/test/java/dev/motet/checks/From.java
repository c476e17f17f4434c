package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.util.List;
import org.junit.jupiter.api.extension.ExtendWith;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.ParameterContext;
import org.junit.jupiter.api.extension.ParameterResolver;

/**
 * Gives a test the one {@link Snippet} of a page that has a text in it, or a list of all that do. {@link CoverageTest}
 * fails unless some test takes each snippet in this way.
 */
@Target(ElementType.PARAMETER)
@Retention(RetentionPolicy.RUNTIME)
@ExtendWith(From.Resolver.class)
@interface From {
    String page();

    String with();

    final class Resolver implements ParameterResolver {
        static List<Snippet> find(From from) {
            try {
                return Snippet.all().stream()
                        .filter(snippet -> snippet.page().equals(from.page())
                                && snippet.text().contains(from.with()))
                        .toList();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }

        @Override
        public boolean supportsParameter(ParameterContext parameter, ExtensionContext test) {
            return parameter.isAnnotated(From.class);
        }

        @Override
        public Object resolveParameter(ParameterContext parameter, ExtensionContext test) {
            From from = parameter.findAnnotation(From.class).orElseThrow();
            List<Snippet> found = find(from);
            assertThat(found).as("%s", from).isNotEmpty();
            if (parameter.getParameter().getType() == List.class) {
                return found;
            }
            assertThat(found).as("%s", from).hasSize(1);
            return found.getFirst();
        }
    }
}
