package dev.motet.interop.simulation;

import dev.motet.fiber.Block;
import dev.motet.test.Simulation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/**
 * One everyday piece of Java. One that works asserts what its author would expect, and returns what it saw, which must
 * follow from the seed. One that is refused has the words of its remedy.
 *
 * @param varies whether different seeds must see different things
 */
record Idiom(String name, Block<?, ?> code, boolean varies, String remedy) {
    static Idiom works(String name, Block<?, ?> code) {
        return new Idiom(name, code, false, null);
    }

    static Idiom varies(String name, Block<?, ?> code) {
        return new Idiom(name, code, true, null);
    }

    static Idiom refused(String name, String remedy, Block<?, ?> code) {
        return new Idiom(name, code, false, remedy);
    }

    static List<Idiom> all() {
        return Stream.of(
                        TimeAndChanceIdioms.all(),
                        ThreadIdioms.all(),
                        NetworkIdioms.all(),
                        FileIdioms.all(),
                        LibraryIdioms.all())
                .flatMap(List::stream)
                .toList();
    }

    /** But for the libraries, whose static fields do carry over from one use to the next. */
    private static List<Idiom> backwards() {
        List<Idiom> idioms = new ArrayList<>(all());
        Collections.reverse(
                idioms.subList(0, idioms.size() - LibraryIdioms.all().size()));
        return idioms;
    }

    /** What it saw, and when it ended. */
    String outcome(long seed) throws Exception {
        return Simulation.withSeed(seed).requireAgent().run(() -> code.run() + " at " + System.nanoTime());
    }

    /** Prints the outcome of each idiom that works, for another JVM to compare. */
    public static void main(String[] arguments) throws Exception {
        for (Idiom idiom : Boolean.getBoolean("backwards") ? backwards() : all()) {
            if (idiom.remedy == null) {
                System.out.println("outcome of " + idiom.name + ": " + idiom.outcome(7));
            }
        }
    }
}
