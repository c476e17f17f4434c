import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.sync.Channel;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;

/** Finds a race that a real loop would hide until production: {@code ./motet run examples/FindRace.java}. */
public class FindRace {
    static class Account {
        final Channel<String> audit = Channel.unbounded();
        int balance = 100;

        void withdraw(int amount) {
            if (balance >= amount) {
                audit.send("withdrew " + amount); // the bug: a wait between the check and the act
                balance -= amount;
            }
        }

        void withdrawSafely(int amount) {
            if (balance >= amount) {
                balance -= amount;
                audit.send("withdrew " + amount);
            }
        }
    }

    static void twoWithdrawals(boolean safely) {
        Account account = new Account();
        Runnable withdraw = safely ? () -> account.withdrawSafely(80) : () -> account.withdraw(80);
        scope(() -> {
            spin("card", () -> withdraw.run());
            spin("cheque", () -> withdraw.run());
        });
        if (account.balance < 0) {
            throw new AssertionError("overdrawn: " + account.balance);
        }
    }

    void main() {
        try {
            Simulation.withSeed(1).explore(1000, () -> twoWithdrawals(false));
        } catch (SimulationFailure failure) {
            IO.println(failure.getMessage());
        }
        Simulation.withSeed(1).explore(1000, () -> twoWithdrawals(true));
        IO.println("\nThe mended account passes 1000 seeds.");
    }
}
