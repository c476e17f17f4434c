package dev.motet.kernel;

import dev.motet.fiber.Block;
import dev.motet.internal.Chain;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A lock, a pooled resource or anything else that one strand has to itself.
 *
 * <p>A coroutine that the holder resumes is like a method that it calls, and may {@linkplain #lendTo borrow} what it
 * holds. But unlike a method, it could stop half way and be resumed after the holder has let go. So it may not yield
 * until it has given the loan back. The fields are written only by the holder, or by a coroutine inside it.
 */
public class Holding extends Chain.Link<Holding> {
    /**
     * One loan of the thing to a coroutine. Until it is given back, neither the borrower nor any coroutine between it
     * and the holder may yield.
     */
    public final class Loan {
        private final CoroutineStrand borrower;
        private final List<CoroutineStrand> barred = new ArrayList<>(1);
        private final @Nullable Loan outer = loan;

        private Loan(CoroutineStrand borrower) {
            this.borrower = borrower;
        }

        public void giveBack() {
            barred.forEach(coroutine -> coroutine.loans--);
            loan = outer;
        }
    }

    private volatile Strand holder;
    private volatile @Nullable Loan loan;

    public Holding(Strand holder) {
        this.holder = holder;
    }

    public final Strand holder() {
        return holder;
    }

    /** Whether {@code caller}, which is running, is the holder or a coroutine inside it, and so may use the thing. */
    public final boolean isOpenTo(Strand caller) {
        return CallChain.isInside(caller, user());
    }

    /** Whether the thing cannot come free for as long as {@code caller}, which is running, waits. */
    public final boolean isHeldUpBy(Strand caller) {
        return CallChain.holdsUp(caller, CallChain.base(user()));
    }

    /**
     * The strand that is using the thing now: the latest borrower, or else the holder. The difference matters because
     * an interjection runs on a fiber's own strand, even while a coroutine of that fiber has the thing on loan.
     */
    private Strand user() {
        Loan lent = loan;
        return lent != null && !lent.borrower.hasEnded() ? lent.borrower : holder;
    }

    /**
     * Runs {@code block} for {@code caller}, for which {@link #isOpenTo} is true. Unless the caller is the holder, it
     * borrows the thing meanwhile.
     */
    public final <T extends @Nullable Object, X extends Exception> T use(Strand caller, Block<T, X> block) throws X {
        Loan lent = caller == holder ? null : lendTo(caller);
        try {
            return block.run();
        } finally {
            if (lent != null) {
                lent.giveBack();
            }
        }
    }

    /** Lets {@code caller}, which is inside the holder, use the thing until it gives the loan back. */
    public final Loan lendTo(Strand caller) {
        Loan made = new Loan((CoroutineStrand) caller);
        for (Strand inner = caller; inner != holder && inner instanceof CoroutineStrand coroutine; ) {
            made.barred.add(coroutine);
            inner = coroutine.resumer;
        }
        made.barred.forEach(coroutine -> coroutine.loans++);
        loan = made;
        return made;
    }

    /** From now on, {@link #abandoned} is called if the holder ends. */
    public final void register() {
        Strand owner = holder;
        owner.lock();
        try {
            if (owner.holdings == null) {
                owner.holdings = new Chain<>();
            }
            owner.holdings.add(this);
        } finally {
            owner.unlock();
        }
    }

    public final void unregister() {
        Strand owner = holder;
        owner.lock();
        if (owner.holdings != null) {
            owner.holdings.remove(this);
        }
        owner.unlock();
    }

    /** Called when the holder has ended without letting go. It may wait. */
    protected void abandoned() {}

    static boolean isAnyHeldBy(Strand strand) {
        return strand.holdings != null && !strand.holdings.isEmpty();
    }

    /** Gives up, oldest first, what {@code ended} still holds. */
    public static void abandonAll(Strand ended) {
        for (Holding holding; (holding = takeFirst(ended)) != null; ) {
            try {
                holding.abandoned();
            } catch (Throwable e) {
                KernelLog.log(Level.ERROR, "Clean-up failed for what was left behind by ", ended, e);
            }
        }
    }

    /** Leaves what {@code ended} still holds to {@code heir}, as a method that returns leaves a lock to its caller. */
    static void passAll(Strand ended, Strand heir) {
        for (Holding holding; (holding = takeFirst(ended)) != null; ) {
            holding.holder = heir;
            holding.register();
        }
    }

    private static @Nullable Holding takeFirst(Strand strand) {
        if (strand.holdings == null) {
            return null;
        }
        strand.lock();
        Holding first = strand.holdings.poll();
        strand.unlock();
        return first;
    }
}
