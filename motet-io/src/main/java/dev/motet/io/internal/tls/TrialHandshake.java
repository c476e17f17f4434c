package dev.motet.io.internal.tls;

import io.netty.buffer.UnpooledByteBufAllocator;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslProvider;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import io.netty.util.ReferenceCountUtil;
import java.nio.ByteBuffer;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLException;

/**
 * A handshake in memory, which shows whether credentials work before any real client tries them. Its client uses the
 * server's own engine if that can verify the key, which saves loading another. It checks the server's signature, but
 * not whether the certificate is to be trusted.
 */
final class TrialHandshake {
    /** Holds a whole flight. The JDK's client takes at most 32 KiB of certificates. */
    private static final int BUFFER_BYTES = 128 * 1024;

    /** Each step takes or sends one record, and a handshake has about a dozen. */
    private static final int MOST_STEPS = 200;

    private TrialHandshake() {}

    static void complete(Credentials credentials, SslProvider provider) throws SSLException {
        SslContext server = TlsContexts.build(TlsContexts.showing(credentials, provider), provider, List.of());
        SslContext client = TlsContexts.build(
                SslContextBuilder.forClient()
                        .trustManager(InsecureTrustManagerFactory.INSTANCE)
                        .endpointIdentificationAlgorithm(null),
                TlsContexts.hasCommonKey(credentials.chain.getFirst()) ? provider : SslProvider.JDK,
                List.of());
        for (String version : TlsContexts.VERSIONS) {
            SSLEngine asking = client.newEngine(UnpooledByteBufAllocator.DEFAULT);
            SSLEngine answering = server.newEngine(UnpooledByteBufAllocator.DEFAULT);
            try {
                asking.setEnabledProtocols(new String[] {version});
                converse(asking, answering);
            } finally {
                ReferenceCountUtil.release(asking);
                ReferenceCountUtil.release(answering);
            }
        }
    }

    private static void converse(SSLEngine client, SSLEngine server) throws SSLException {
        ByteBuffer toServer = ByteBuffer.allocate(BUFFER_BYTES);
        ByteBuffer toClient = ByteBuffer.allocate(BUFFER_BYTES);
        ByteBuffer plain = ByteBuffer.allocate(BUFFER_BYTES);
        client.beginHandshake();
        server.beginHandshake();
        for (int steps = 0; steps < MOST_STEPS; steps++) {
            boolean clientDone = step(client, toClient, toServer, plain);
            if (step(server, toServer, toClient, plain) && clientDone) {
                return;
            }
        }
        throw new SSLException("it did not finish");
    }

    /** Whether the engine has nothing left to do. */
    private static boolean step(SSLEngine engine, ByteBuffer in, ByteBuffer out, ByteBuffer plain) throws SSLException {
        HandshakeStatus status = engine.getHandshakeStatus();
        switch (status) {
            case NEED_TASK -> engine.getDelegatedTask().run();
            case NEED_WRAP -> engine.wrap(ByteBuffer.allocate(0), out);
            default -> {
                engine.unwrap(in.flip(), plain);
                in.compact();
            }
        }
        return status == HandshakeStatus.NOT_HANDSHAKING;
    }
}
