import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.fiber.Fiber;
import dev.motet.sync.Mailbox;
import dev.motet.sync.NoReceiverException;
import dev.motet.sync.Reply;

/** A bank account whose balance only one fiber touches: {@code ./motet run examples/Actor.java}. */
public class Actor {
    sealed interface Message {}

    record Deposit(int amount) implements Message {}

    record Withdraw(int amount, Reply<Integer> balance) implements Message {}

    void serve(Mailbox<Message> account) {
        int balance = 0;
        for (Message message : account) {
            switch (message) {
                case Deposit(int amount) -> balance += amount;
                case Withdraw(int amount, Reply<Integer> reply) -> {
                    if (amount > balance) {
                        reply.fail(new IllegalArgumentException("only " + balance + " left"));
                    } else {
                        balance -= amount;
                        reply.send(balance);
                    }
                }
            }
        }
    }

    void withdraw(Mailbox<Message> account, int amount) {
        try {
            int balance = account.<Integer>call(reply -> new Withdraw(amount, reply));
            IO.println("took " + amount + ", leaving " + balance);
        } catch (IllegalArgumentException e) {
            IO.println("refused: " + e.getMessage());
        } catch (NoReceiverException e) {
            IO.println("the account is gone");
        }
    }

    void main() {
        runParallel(() -> {
            Mailbox<Message> account = Mailbox.bounded(16);
            Fiber<?> teller = account.spin(() -> serve(account));
            scope(() -> {
                for (int i = 0; i < 100; i++) {
                    spin(() -> account.send(new Deposit(1)));
                }
            });
            withdraw(account, 70);
            withdraw(account, 70);
            teller.terminate();
            withdraw(account, 1);
        });
    }
}
