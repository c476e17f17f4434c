package dev.motet.bench.effect;

import dev.motet.bench.Jvms;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Suite;
import dev.motet.fiber.Fibers;
import dev.motet.testing.EffectProgram;
import java.util.List;
import java.util.Locale;
import java.util.logging.Level;
import java.util.logging.Logger;

/** The effect-handlers-bench programs at their large inputs, each once, in a new JVM with default stack and heap. */
public final class ProgramSuite implements Suite {
    private static final Logger MOTET = Logger.getLogger("dev.motet");

    @Override
    public void run(Report report) throws Exception {
        for (EffectProgram program : EffectProgram.values()) {
            double seconds =
                    Double.parseDouble(Jvms.output(Jvms.command(List.of(), ProgramSuite.class, program.name())));
            String name = program.name().toLowerCase(Locale.ROOT);
            report.figure(name + " " + program.large.input(), "s", seconds, Target.NONE);
        }
    }

    /** Runs the named program in a fiber, checks its answer, and prints the seconds that it took. */
    public static void main(String[] args) {
        EffectProgram program = EffectProgram.valueOf(args[0]);
        MOTET.setLevel(Level.SEVERE); // the programs hold their loop for seconds, which the watchdog would report
        long start = System.nanoTime();
        long answer = Fibers.run(() -> program.run(program.large.input()));
        if (answer != program.large.answer()) {
            throw new AssertionError(program + " gave " + answer + ", not " + program.large.answer());
        }
        System.out.println((System.nanoTime() - start) / 1e9);
    }
}
