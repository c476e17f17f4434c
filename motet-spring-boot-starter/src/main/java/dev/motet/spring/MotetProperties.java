package dev.motet.spring;

import java.net.URI;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DefaultValue;
import org.springframework.core.env.Environment;

/** The {@code motet.*} properties, which {@code spring-configuration-metadata.json} describes. */
record MotetProperties(
        @DefaultValue Https https,
        @DefaultValue Http3 http3,
        @DefaultValue("100000") int maxSessions,

        @DefaultValue({
            "127.0.0.0/8",
            "10.0.0.0/8",
            "172.16.0.0/12",
            "192.168.0.0/16",
            "169.254.0.0/16",
            "100.64.0.0/10",
            "::1",
            "fe80::/10",
            "fc00::/7"
        })
        List<String> trustedProxies) {
    record Https(
            @DefaultValue List<String> names,
            @Nullable String contact,
            @Nullable URI acme,
            @Nullable String acmeRoots,
            @Nullable String directory,
            @Nullable Integer redirectPort) {}

    record Http3(boolean enabled) {}

    MotetProperties {
        if (maxSessions <= 0) {
            throw new IllegalArgumentException("motet.max-sessions is " + maxSessions + ". Use 1 or more.");
        }
    }

    static MotetProperties of(Environment environment) {
        return Binder.get(environment).bindOrCreate("motet", MotetProperties.class);
    }
}
