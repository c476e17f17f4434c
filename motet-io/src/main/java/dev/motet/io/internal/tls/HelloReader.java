package dev.motet.io.internal.tls;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.ssl.AbstractSniHandler;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.Promise;
import java.nio.channels.ClosedChannelException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler that reads a ClientHello, waits to be given a context for it, and then replaces itself with the
 * handler that does TLS.
 */
final class HelloReader extends AbstractSniHandler<SslContext> {
    private static final int LONGEST_HELLO = 64 * 1024;
    private static final int ALPN_EXTENSION = 16;

    private final BiConsumer<ServerTerms.Hello, Promise<SslContext>> listener;
    private final @Nullable RecordMeter meter;
    private List<String> protocols = List.of();
    private @Nullable Promise<SslContext> pending;

    HelloReader(BiConsumer<ServerTerms.Hello, Promise<SslContext>> listener, @Nullable RecordMeter meter) {
        super(LONGEST_HELLO, 0);
        this.listener = listener;
        this.meter = meter;
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        if (in.readableBytes() > 2 * LONGEST_HELLO) {
            in.skipBytes(in.readableBytes());
            throw new SSLException("the client sent over 128 KiB before the server had answered");
        }
        super.decode(context, in, out);
    }

    @Override
    protected Future<SslContext> lookup(ChannelHandlerContext context, @Nullable ByteBuf hello) throws Exception {
        if (hello == null) {
            return context.executor().newFailedFuture(new SSLException("the client does not speak TLS"));
        }
        try {
            protocols = offered(hello.slice());
        } catch (IndexOutOfBoundsException e) {
            return context.executor().newFailedFuture(new SSLException("the client's hello is malformed"));
        }
        return super.lookup(context, hello);
    }

    /** The ALPN list (RFC 7301, 3.1) of a ClientHello (RFC 8446, 4.1.2). Netty's reader finds only the name. */
    private static List<String> offered(ByteBuf hello) {
        hello.skipBytes(2 + 32); // version, random
        hello.skipBytes(hello.readUnsignedByte()); // session
        hello.skipBytes(hello.readUnsignedShort()); // cipher suites
        hello.skipBytes(hello.readUnsignedByte()); // compression
        List<String> offered = new ArrayList<>();
        ByteBuf extensions = hello.isReadable() ? hello.readSlice(hello.readUnsignedShort()) : hello;
        while (extensions.isReadable()) {
            int type = extensions.readUnsignedShort();
            ByteBuf extension = extensions.readSlice(extensions.readUnsignedShort());
            if (type == ALPN_EXTENSION) {
                for (extension.skipBytes(2); extension.isReadable(); ) {
                    offered.add(
                            extension.readSlice(extension.readUnsignedByte()).toString(StandardCharsets.ISO_8859_1));
                }
            }
        }
        return offered;
    }

    @Override
    protected Future<SslContext> lookup(ChannelHandlerContext context, @Nullable String name) {
        Promise<SslContext> choice = context.executor().newPromise();
        if (name != null && !ServerTerms.Hello.isHostName(name)) {
            return choice.setFailure(new SSLException("the name that the client asks for is not a host name"));
        }
        pending = choice;
        listener.accept(new ServerTerms.Hello(Optional.ofNullable(name), protocols), choice);
        return choice;
    }

    /** Netty keeps the hello until the choice is made. */
    @Override
    public void channelInactive(ChannelHandlerContext context) throws Exception {
        super.channelInactive(context);
        if (pending != null) {
            pending.tryFailure(new ClosedChannelException());
        }
    }

    @Override
    protected void onLookupComplete(ChannelHandlerContext context, @Nullable String name, Future<SslContext> choice) {
        if (!choice.isSuccess()) {
            context.fireExceptionCaught(choice.cause());
        } else if (!context.isRemoved()) {
            SslHandler handler = choice.getNow().newHandler(context.alloc());
            if (meter != null) {
                handler.setCumulator(meter);
            }
            context.pipeline().replace(this, null, Handshake.untimed(handler));
        }
    }
}
