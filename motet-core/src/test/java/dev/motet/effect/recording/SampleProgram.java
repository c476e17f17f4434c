package dev.motet.effect.recording;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.proxy;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;

import dev.motet.effect.Handlers;
import dev.motet.effect.standard.Log;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The program that each format's sample file was recorded from. */
final class SampleProgram {
    record Item(int id, String name) {}

    static final class SoldOut extends RuntimeException {
        private static final long serialVersionUID = 1;

        SoldOut(int id) {
            super("item " + id + " is sold out");
        }
    }

    interface Shop {
        Item find(int id);

        void reserve(int id) throws SQLException;
    }

    static final String RESULT = "[item 0, item 1, item 2, item 3, item 4] item 1 is sold out, deadlock";

    static final Handlers REAL = handlers()
            .provide(Shop.class, new Shop() {
                @Override
                public Item find(int id) {
                    sleep(ofMillis(id == 0 ? 50 : 1));
                    return new Item(id, "item " + id);
                }

                @Override
                public void reserve(int id) throws SQLException {
                    if (id == 1) {
                        throw new SoldOut(id);
                    }
                    throw new SQLException("deadlock", "40P01");
                }
            })
            .and(Log.into(new ArrayList<>()));

    private SampleProgram() {}

    static String run() {
        Shop shop = proxy(Shop.class);
        Log.info("starting");
        List<String> names =
                mapParallel(List.of(0, 1, 2, 3, 4), 2, id -> shop.find(id).name());
        List<String> troubles = new ArrayList<>();
        for (int id : List.of(1, 2)) {
            try {
                shop.reserve(id);
            } catch (SoldOut | SQLException e) {
                troubles.add(e.getMessage());
            }
        }
        return names + " " + String.join(", ", troubles);
    }
}
