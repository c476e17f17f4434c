package dev.motet.spring;

import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import org.apache.commons.logging.LogFactory;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/** The warning that names the properties that an app has set for its server and that have no effect on Motet. */
final class IgnoredSettings {
    /** Matches names with their separators removed, since each source of properties separates them in its own way. */
    private static final Pattern IGNORED = Pattern.compile(
            "(management)?server(tomcat|jetty|netty|undertow|reactive).*"
                    + "|(management)?serverssl(ciphers|enabledprotocols|protocol)\\d*|springsslbundle.*options(ciphers|enabledprotocols)\\d*");

    private IgnoredSettings() {}

    static void warnOf(Environment environment) {
        Set<String> found = new TreeSet<>();
        for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
            if (source instanceof IterableConfigurationPropertySource names) {
                for (ConfigurationPropertyName name : names) {
                    if (IGNORED.matcher(name.toString().replaceAll("\\W", "")).matches()) {
                        found.add(name.toString());
                    }
                }
            }
        }
        if ("want".equalsIgnoreCase(environment.getProperty("server.ssl.client-auth"))) {
            found.add("server.ssl.client-auth=want");
        }
        if (environment.getProperty("server.request.header.forwarded.use-prefix", Boolean.class, false)
                && !"framework".equalsIgnoreCase(environment.getProperty("server.request.header.forwarded.strategy"))) {
            found.add("server.request.header.forwarded.use-prefix");
        }
        if (!found.isEmpty()) {
            LogFactory.getLog(IgnoredSettings.class)
                    .warn("Motet ignores " + String.join(", ", found)
                            + ". For its own limits and timeouts, declare a MotetServerCustomizer.");
        }
    }
}
