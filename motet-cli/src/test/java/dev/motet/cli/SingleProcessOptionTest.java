package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.cli.manager.Manager;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.DisabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import picocli.CommandLine;

@DisabledOnOs(OS.WINDOWS)
class SingleProcessOptionTest {
    private static CommandLine serve() {
        return new CommandLine(new ServeCommand()).setAbbreviatedOptionsAllowed(true);
    }

    @ParameterizedTest
    @CsvSource({
        "--single-process, --single-process, false",
        "--single, --single-process, false",
        "--si, --single-process, false",
        "--s-p, --single-process, false",
        "--sP, --single-process, false",
        "--no-supervisor, --no-supervisor, false",
        "--no-s, --no-supervisor, false",
        "--n-s, --no-supervisor, false",
        "--n, --no-supervisor, false",
        "--sp, --spa, true",
        "--se=1, --secure, true",
        "--st=certificates, --store, true"
    })
    void theManagerReadsAnAbbreviationAsTheParserDoes(String given, String meant, boolean managed) {
        assertThat(serve().parseArgs(given).hasMatchedOption(meant)).isTrue();
        assertThat(Manager.isWanted(new String[] {"serve", given})).isEqualTo(managed);
    }

    @Test
    void noOtherOptionBeginsAsEitherNameDoes() {
        assertThat(serve().getCommandSpec().optionsMap().keySet())
                .filteredOn(name -> !Manager.isWanted(new String[] {"serve", name}))
                .containsExactlyInAnyOrder("--single-process", "--no-supervisor");
    }

    @Test
    void aPathAfterTwoDashesIsNoOption() {
        assertThat(Manager.isWanted(new String[] {"serve", "--", "--single-process"}))
                .isTrue();
    }

    @Test
    void theHelpShowsOneName() {
        assertThat(serve().getUsageMessage()).contains("--single-process").doesNotContain("supervisor");
    }
}
