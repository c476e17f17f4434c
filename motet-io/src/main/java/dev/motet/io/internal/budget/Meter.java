package dev.motet.io.internal.budget;

import static dev.motet.io.internal.budget.Resource.MEMORY;

/**
 * An adjustable charge on an account, for memory whose size is measured from time to time, such as the input that a
 * decoder has not yet passed on. For one thread at a time.
 */
public final class Meter {
    private final Account account;
    private long charged;

    public Meter(Account account) {
        this.account = account;
    }

    /** Charges for {@code bytes} in all, whether or not there is room. */
    public void set(long bytes) {
        account.charge(MEMORY, bytes - charged);
        charged = bytes;
    }

    /** Like {@link #set}, if there is room. If there is not, the metrics count a refusal, and the caller must let the memory go. */
    public boolean trySet(long bytes) {
        boolean fits = bytes <= Math.max(charged, Account.BLOCK)
                || account.hasRoom(MEMORY, bytes - charged)
                || account.refused(MEMORY);
        if (fits) {
            set(bytes);
        }
        return fits;
    }
}
