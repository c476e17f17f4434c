package dev.motet.io;

import dev.motet.io.internal.flow.StreamSupply;
import dev.motet.io.internal.flow.Supply;
import java.io.IOException;

/** A source whose bytes are fetched or made when a reader wants them. */
final class SuppliedSource implements Source {
    static final SuppliedSource STANDARD_INPUT = new SuppliedSource(new StreamSupply(System.in));

    final Supply supply;

    SuppliedSource(Supply supply) {
        this.supply = supply;
    }

    @Override
    public void close() throws IOException {
        if (this != STANDARD_INPUT) {
            supply.close();
        }
    }
}
