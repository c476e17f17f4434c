package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

class ListeningTest {
    @ParameterizedTest
    @CsvSource({"9292, localhost, 9292", "*:80, 0.0.0.0, 80", "[::1]:1, ::1, 1", "example.test:443, example.test, 443"})
    void anAddressHasAnOptionalHost(String text, String host, int port) {
        assertThat(new Endpoint.Converter().convert(text)).isEqualTo(new Endpoint(host, port));
    }

    @ParameterizedTest
    @CsvSource({"a.test, a.test, 80, 443", "a.test:8080, a.test, 8080, 443", "*:10080:10443, 0.0.0.0, 10080, 10443"})
    void fullServiceHasOptionalPorts(String text, String host, int http, int https) {
        assertThat(new FullService.Converter().convert(text)).isEqualTo(new FullService(host, http, https));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            -sa.test:1:2                          | is not [HOST:]PORT
            -l65536                               | up to 65535
            -f8080                                | is not HOST[:HTTP[:HTTPS]]
            -fa.test:1:2:3                        | is not HOST[:HTTP[:HTTPS]]
            -sa.test:9292                         | no certificate for a.test
            -s1 --key=k.pem                       | Add --cert
            -s1 --contact=me@a.test               | ACME needs an HTTP port
            -fa.test -l1 --allow=b.test           | no effect on plain HTTP
            -fa.test --contact=me                 | is no contact
            -f* --allow=a.test,https://b.test     | is no name that a certificate
            -fa.test --acme=ftp://ca.test         | is no ACME directory
            -fa.test --store=postgres://db.test/x | jdbc:postgresql://
            """)
    void optionsThatCannotWorkAreExplainedBeforeAnythingIsOpened(String options, String message) {
        assertThatThrownBy(() -> CommandLine.populateCommand(new Listening(), options.split(" ", -1))
                        .check())
                .hasMessageContaining(message);
    }
}
