package dev.motet.io;

import dev.motet.io.internal.keys.Chains;
import java.security.cert.CertificateParsingException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A chooser that picks among fixed identities by the DNS names in their certificates. A wildcard stands for exactly one
 * label.
 */
final class NamedIdentities implements ServerTls.Chooser {
    private final TlsIdentity fallback;
    private final Map<String, TlsIdentity> byName = new HashMap<>();

    NamedIdentities(TlsIdentity first, List<TlsIdentity> others) {
        fallback = first;
        add(first);
        others.forEach(this::add);
    }

    private void add(TlsIdentity identity) {
        try {
            Chains.hostNames(identity.chain().getFirst()).forEach(name -> byName.putIfAbsent(name, identity));
        } catch (CertificateParsingException e) {
            throw new IllegalArgumentException("The names in " + identity + " are malformed. Have it issued again.", e);
        }
    }

    @Override
    public Optional<TlsIdentity> choose(ServerTls.Hello hello) {
        String name = hello.serverName().orElse("");
        int dot = name.indexOf('.');
        TlsIdentity covering = dot > 0 ? byName.getOrDefault("*" + name.substring(dot), fallback) : fallback;
        return Optional.of(byName.getOrDefault(name, covering));
    }
}
