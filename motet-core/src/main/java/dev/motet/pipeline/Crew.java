package dev.motet.pipeline;

import dev.motet.fiber.Action;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.CancelCause;
import dev.motet.kernel.Context;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.Nursery;
import dev.motet.kernel.Preemption;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * The fibers that work for one step of a running pipeline. The step's own block is the <i>leader</i>, and the fibers
 * are its <i>members</i>. They are terminated when the block ends. If one fails, or is stopped by anyone else, the
 * block is cancelled and the step throws. So no failure has to travel through the step's queues.
 */
final class Crew {
    interface Body {
        void run(Crew crew) throws Exception;
    }

    private final String step;
    private final Scope scope = new Scope(Strand.current(), Scope.Kind.CREW);
    private final Nursery nursery = scope.nursery();

    /** The context of the step's caller, which every member starts with. */
    final Context context = Handles.captureContext();

    private volatile boolean dismissed;

    private Crew(String step) {
        this.step = step;
    }

    /** Runs {@code body} in the caller. It works on a plain thread too, where the fibers run on the JDK's scheduler. */
    static void run(String step, Body body) throws Exception {
        Crew crew = new Crew(step);
        try {
            crew.scope.<Boolean, Exception>run(() -> crew.lead(body));
        } catch (Cancelled signal) {
            if (crew.scope.absorbs(signal)) {
                throw new CancellationException(
                        "A fiber of the pipeline's " + step + " step was stopped, so the data is not complete.");
            }
            throw signal;
        }
    }

    private boolean lead(Body body) throws Exception {
        try {
            body.run(this);
            return true;
        } finally {
            dismissed = true;
        }
    }

    /** Starts the member that runs the earlier steps. If a fiber that they spin fails, it fails with that, and is not merely stopped. */
    void startInput(Action<?> work) {
        start("input", () -> Fibers.enclose(work));
    }

    /** Starts a member. The leader and the members may call this. */
    void start(String role, Action<?> work) {
        Strand caller = Strand.current();
        Preemption.forbid(caller);
        FiberStrand<@Nullable Void> member = new FiberStrand<>(caller.scheduler, context, () -> {
            try {
                work.run();
                return null;
            } catch (Cancelled signal) {
                if (!dismissed) {
                    scope.cancel(CancelCause.CANCEL_CALL, false);
                }
                throw signal;
            }
        });
        member.thread().setName(step + " " + role);
        member.start(nursery);
    }

    /** Starts a member that puts all the items of {@code upstream} into {@code link}, and then ends it. */
    <T extends @Nullable Object> Link<T> feed(Stage<T> upstream, Link<T> link) {
        startInput(() -> {
            upstream.run(item -> {
                link.put(item);
                return true;
            });
            link.end();
        });
        return link;
    }
}
