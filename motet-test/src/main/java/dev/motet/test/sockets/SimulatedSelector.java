package dev.motet.test.sockets;

import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.engine.WaitQueue;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectableChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.spi.AbstractSelectableChannel;
import java.nio.channels.spi.AbstractSelectionKey;
import java.nio.channels.spi.AbstractSelector;
import java.nio.channels.spi.SelectorProvider;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A selector for the channels of one simulation. It gives keys in the order in which they were registered. */
public final class SimulatedSelector extends AbstractSelector {
    private final SimulatedRun run = SimulatedRun.present();
    private final WaitQueue changes = new WaitQueue(run, "waits in a selector");
    private final Set<Key> keys = new LinkedHashSet<>();
    private final Set<SelectionKey> selected = new LinkedHashSet<>();
    private boolean woken;

    public SimulatedSelector(SelectorProvider provider) {
        super(provider);
    }

    private final class Key extends AbstractSelectionKey {
        final AbstractSelectableChannel channel;
        final Selectable source;
        int interests;
        int ready;

        Key(AbstractSelectableChannel channel, Selectable source) {
            this.channel = channel;
            this.source = source;
        }

        int readyNow() {
            return isValid() && interests != 0 ? source.readyOps() & interests : 0;
        }

        @Override
        public SelectableChannel channel() {
            return channel;
        }

        @Override
        public Selector selector() {
            return SimulatedSelector.this;
        }

        @Override
        public int interestOps() {
            return ifValid(interests);
        }

        @Override
        public SelectionKey interestOps(int operations) {
            if ((ifValid(operations) & ~channel.validOps()) != 0) {
                throw new IllegalArgumentException();
            }
            interests = operations;
            return this;
        }

        @Override
        public int readyOps() {
            return ifValid(ready);
        }

        private int ifValid(int operations) {
            if (!isValid()) {
                throw new CancelledKeyException();
            }
            return operations;
        }
    }

    @Override
    protected SelectionKey register(AbstractSelectableChannel channel, int operations, @Nullable Object attachment) {
        checkOpen();
        if (!(channel instanceof Selectable source)) {
            throw run.refusal("gave a selector a channel that was opened outside. Open it inside the simulation");
        }
        Key key = new Key(channel, source);
        key.attach(attachment);
        key.interestOps(operations);
        keys.add(key);
        source.jdkSocket().selectors.add(changes);
        return key;
    }

    @Override
    public Set<SelectionKey> keys() {
        checkOpen();
        return Collections.unmodifiableSet(new LinkedHashSet<SelectionKey>(keys));
    }

    @Override
    public Set<SelectionKey> selectedKeys() {
        checkOpen();
        return selected;
    }

    @Override
    public int selectNow() {
        checkOpen();
        run.preemption.spinHint();
        return selectUntil(run.now());
    }

    @Override
    public int select(long millis) {
        if (millis < 0) {
            throw new IllegalArgumentException("Negative timeout");
        }
        return selectUntil(changes.deadlineAfter(millis));
    }

    @Override
    public int select() {
        return selectUntil(WaitQueue.NEVER);
    }

    private int selectUntil(long deadline) {
        checkOpen();
        run.threads.throwIfEnding();
        run.preemption.preemptionPoint();
        dropCancelled();
        changes.await(() -> woken || !isOpen() || anyIsReady(), deadline, true);
        woken = false;
        dropCancelled();
        int updated = 0;
        for (Key key : keys) {
            int ready = key.readyNow();
            if (ready != 0) {
                int before = selected.add(key) ? 0 : key.ready;
                key.ready = before | ready;
                updated += key.ready == before ? 0 : 1;
            }
        }
        return updated;
    }

    private boolean anyIsReady() {
        for (Key key : keys) {
            if (key.readyNow() != 0) {
                return true;
            }
        }
        return false;
    }

    private void dropCancelled() {
        if (!cancelledKeys().isEmpty()) {
            cancelledKeys().clear();
            keys.stream().filter(key -> !key.isValid()).toList().forEach(this::drop);
        }
    }

    private void drop(Key key) {
        keys.remove(key);
        selected.remove(key);
        key.source.jdkSocket().selectors.remove(changes);
        deregister(key);
    }

    /** From outside its run, as from the JDK's cleaner, it does nothing. */
    @Override
    public Selector wakeup() {
        if (run.isCurrent()) {
            woken = true;
            changes.signal();
        }
        return this;
    }

    @Override
    protected void implCloseSelector() {
        if (run.isCurrent()) {
            List.copyOf(keys).forEach(this::drop);
            changes.signal();
        }
    }

    private void checkOpen() {
        if (!isOpen() || !run.isCurrent()) {
            throw new ClosedSelectorException();
        }
    }
}
