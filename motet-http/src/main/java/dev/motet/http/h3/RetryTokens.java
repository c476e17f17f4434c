package dev.motet.http.h3;

import dev.motet.fiber.Fibers;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DatagramPacket;
import io.netty.handler.codec.quic.QuicTokenHandler;
import io.netty.util.concurrent.ImmediateEventExecutor;
import io.netty.util.concurrent.Promise;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import javax.crypto.KeyGenerator;
import javax.crypto.Mac;

/**
 * The issuer and checker of QUIC's Retry tokens. While many handshakes are unfinished, it makes each new client prove
 * its address before it gets any state (RFC 9000, section 8.1.2). A token is a time, a signature of that with the
 * address and the connection id, and then the id.
 *
 * <p>A client may bring a token from whichever server had this name before, and must then be treated as having none
 * (section 8.1.3). Netty would drop its packet, and cannot be made to overlook a token. So this also stands before Netty
 * in the pipeline, hides such a token, and has the client sent a Retry. Used only on the reactor's thread.
 */
final class RetryTokens extends ChannelInboundHandlerAdapter implements QuicTokenHandler {
    static final int MAX_UNPROVEN_HANDSHAKES = 256;

    private static final String ALGORITHM = "HmacSHA256";
    private static final int SIGNATURE_BYTES = 32;
    private static final int ID_OFFSET = Long.BYTES + SIGNATURE_BYTES;
    private static final int LONGEST_ID = 20;
    private static final long LIFE_NANOS = TimeUnit.SECONDS.toNanos(10);

    private static final int VERSION = 1;

    private final Mac mac;
    private int unfinished;

    /** Whether the packet that Netty is reading has had its token hidden, and so can no longer be decrypted. */
    private boolean hidden;

    RetryTokens() {
        try {
            mac = Mac.getInstance(ALGORITHM);
            mac.init(KeyGenerator.getInstance(ALGORITHM).generateKey());
        } catch (GeneralSecurityException e) {
            throw new IllegalStateException("Every JDK has " + ALGORITHM, e);
        }
    }

    /** Counts a new connection until its handshake ends, either way. */
    void watch(Channel connection) {
        unfinished++;
        Promise<Boolean> finished = ImmediateEventExecutor.INSTANCE.newPromise();
        finished.addListener(done -> unfinished--);
        connection.closeFuture().addListener(closed -> finished.trySuccess(false));
        connection.pipeline().addLast(new ChannelInboundHandlerAdapter() {
            @Override
            public void channelActive(ChannelHandlerContext context) {
                finished.trySuccess(true);
                context.fireChannelActive();
            }
        });
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        hidden = message instanceof DatagramPacket packet && hideForeignToken(packet.content(), packet.sender());
        context.fireChannelRead(message);
        hidden = false;
    }

    /** Sets the length of an Initial packet's token to zero, unless the token is good. */
    boolean hideForeignToken(ByteBuf datagram, InetSocketAddress client) {
        if (!QuicListener.isInitial(datagram)) {
            return false;
        }
        try {
            ByteBuf header = datagram.slice().skipBytes(1);
            if (header.readInt() != VERSION) {
                return false;
            }
            header.skipBytes(header.readUnsignedByte()); // the destination's id
            header.skipBytes(header.readUnsignedByte()); // the source's
            int at = header.readerIndex();
            int first = header.readUnsignedByte();
            long length = first & 0x3F;
            for (int more = (1 << (first >> 6)) - 1; more > 0; more--) { // section 16
                length = (length << 8) | header.readUnsignedByte();
            }
            if (length == 0
                    || length > header.readableBytes()
                    || validateToken(header.readSlice((int) length), client) >= 0) {
                return false;
            }
            header.setByte(at, 0);
            return true;
        } catch (IndexOutOfBoundsException cutShort) {
            return false;
        }
    }

    @Override
    public boolean writeToken(ByteBuf token, ByteBuf id, InetSocketAddress client) {
        if (unfinished < MAX_UNPROVEN_HANDSHAKES && !hidden) {
            return false;
        }
        long now = Fibers.nanoTime();
        byte[] idBytes = ByteBufUtil.getBytes(id);
        token.writeLong(now).writeBytes(sign(now, client, idBytes)).writeBytes(idBytes);
        return true;
    }

    /** Where the id begins, or -1. */
    @Override
    public int validateToken(ByteBuf token, InetSocketAddress client) {
        byte[] bytes = ByteBufUtil.getBytes(token);
        if (bytes.length <= ID_OFFSET) {
            return -1;
        }
        long issued = ByteBuffer.wrap(bytes).getLong();
        byte[] expected = sign(issued, client, Arrays.copyOfRange(bytes, ID_OFFSET, bytes.length));
        boolean genuine = MessageDigest.isEqual(expected, Arrays.copyOfRange(bytes, Long.BYTES, ID_OFFSET));
        return genuine && Fibers.nanoTime() - issued < LIFE_NANOS ? ID_OFFSET : -1;
    }

    private byte[] sign(long time, InetSocketAddress client, byte[] id) {
        byte[] address = client.getAddress().getAddress();
        mac.update(ByteBuffer.allocate(Long.BYTES + 2 * Integer.BYTES)
                .putLong(time)
                .putInt(client.getPort())
                .putInt(address.length)
                .flip());
        mac.update(address);
        return mac.doFinal(id);
    }

    @Override
    public int maxTokenLength() {
        return ID_OFFSET + LONGEST_ID;
    }
}
