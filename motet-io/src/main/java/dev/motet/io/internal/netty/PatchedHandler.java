package dev.motet.io.internal.netty;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;

/**
 * A wrapper around one of Netty's IO handlers, which works around a fault by overriding {@code register}. The other
 * calls are passed on unchanged.
 */
public interface PatchedHandler extends IoHandler {
    IoHandler inner();

    /** Called before anything else in each poll, whose thread may be another than the last one's. */
    default void beforePoll() {}

    @Override
    default void initialize() {
        inner().initialize();
    }

    @Override
    default int run(IoHandlerContext context) {
        return inner().run(context);
    }

    @Override
    default void prepareToDestroy() {
        inner().prepareToDestroy();
    }

    @Override
    default void destroy() {
        inner().destroy();
    }

    @Override
    default void wakeup() {
        inner().wakeup();
    }

    @Override
    default boolean isCompatible(Class<? extends IoHandle> type) {
        return inner().isCompatible(type);
    }
}
