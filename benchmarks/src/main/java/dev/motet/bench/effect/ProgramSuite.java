package dev.motet.bench.effect;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.fiber.Fibers;
import dev.motet.testing.EffectProgram;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * The effect-handlers-bench programs at their large inputs, each once, in a new JVM with default stack and heap. Those that have
 * a floor also run as that, and on the last release.
 */
public final class ProgramSuite implements Suite {
    private static final Logger MOTET = Logger.getLogger("dev.motet");
    private static final String FLOOR = "floor";

    @Override
    public void run(Report report) throws Exception {
        for (EffectProgram program : EffectProgram.values()) {
            double seconds = seconds(Jvms.CLASS_PATH, program.name());
            String name = String.format(
                    Locale.ROOT, "%s %,d", program.name().toLowerCase(Locale.ROOT), program.large.input());
            if (!ProgramFloors.ALL.containsKey(program)) {
                report.figure(name, "s", seconds, Target.NONE);
                continue;
            }
            double released = seconds(Jvms.releasedClassPath(), program.name());
            double floor = seconds(Jvms.CLASS_PATH, program.name(), FLOOR);
            // Either target is enough, so the one that is missed is stated only if both are.
            Target faster = Target.atMost(0.33);
            Target level = Target.atMost(1.1);
            boolean isFaster = faster.isMetBy().test(seconds / released);
            boolean isLevel = level.isMetBy().test(seconds / floor);
            report.ratio(name, "s", seconds, "the release", released, isFaster || !isLevel ? faster : Target.NONE);
            report.ratio(name, "s", seconds, "its floor", floor, isLevel || !isFaster ? level : Target.NONE);
        }
    }

    private static double seconds(String classPath, String... args) throws IOException, InterruptedException {
        return Double.parseDouble(Jvms.output(Jvms.command(classPath, List.of(), ProgramSuite.class, args)));
    }

    /** Runs the named program in a fiber, or its floor; checks the answer, and prints the seconds that it took. */
    public static void main(String[] args) {
        EffectProgram program = EffectProgram.valueOf(args[0]);
        MOTET.setLevel(Level.SEVERE); // the programs hold their loop for seconds, which the watchdog would report
        int input = program.large.input();
        long start = System.nanoTime();
        long answer = List.of(args).contains(FLOOR)
                ? Objects.requireNonNull(ProgramFloors.ALL.get(program)).applyAsLong(input)
                : Fibers.run(() -> program.run(input));
        if (answer != program.large.answer()) {
            throw new AssertionError(program + " gave " + answer + ", not " + program.large.answer());
        }
        System.out.println((System.nanoTime() - start) / 1e9);
    }
}
